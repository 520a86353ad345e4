/** The limits of an `HttpServerCodec`. Times are in milliseconds; `Infinity` lifts a time limit. */
export interface HttpServerCodecOptions {
  /** The largest request head, in bytes; past it, 431 or 414. Also bounds trailers and chunk extensions. Default 16 KiB. */
  readonly headSize?: number;
  /** The time for a head to arrive, and for a new connection to begin one; past it, 408. Default 10 s. */
  readonly headTimeout?: number;
  /** The longest stall within a request body; past it, 408. Default 30 s. */
  readonly bodyTimeout?: number;
  /** How long a connection may be idle, or leave its output unread. Default 72 s. */
  readonly keepAliveTimeout?: number;
}

export function resolveOptions(options: HttpServerCodecOptions): Required<HttpServerCodecOptions> {
  return {
    headSize: positive('headSize', options.headSize ?? 16 * 1024),
    headTimeout: positive('headTimeout', options.headTimeout ?? 10_000),
    bodyTimeout: positive('bodyTimeout', options.bodyTimeout ?? 30_000),
    keepAliveTimeout: positive('keepAliveTimeout', options.keepAliveTimeout ?? 72_000),
  };
}

export function positive(name: string, value: number): number {
  if (typeof value === 'number' && value >= 1) return Math.floor(value);
  throw new RangeError(`The option ${name} must be a number of at least 1, but got ${String(value)}.`);
}
