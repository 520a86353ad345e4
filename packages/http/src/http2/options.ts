import type { Channel, ChannelErrorListener } from '../channel/channel.js';
import { type HttpServerCodecOptions, resolveOptions } from '../http1/codec-options.js';

/** What an `Http2ServerCodec` does with each stream, and its limits. */
export interface Http2ServerCodecOptions extends HttpServerCodecOptions {
  /** Adds handlers to a new stream's pipeline, which already holds its codec as `http`. It is not awaited. */
  initStream(stream: Channel): void;
  /** Logs the errors that no handler of a stream dealt with; `console.error` by default. */
  onError?: ChannelErrorListener;
  /** Streams that one connection may have open. Default 100. */
  readonly concurrentStreams?: number;
  /** Unanswered streams that a client may reset at once, regained evenly over 30 s. Past it, GOAWAY. Default 200. */
  readonly streamResets?: number;
}

export type Http2Limits = Required<Omit<Http2ServerCodecOptions, 'initStream' | 'onError'>>;

export function resolveLimits(options: Http2ServerCodecOptions): Http2Limits {
  return {
    ...resolveOptions(options),
    concurrentStreams: count('concurrentStreams', options.concurrentStreams ?? 100, 1),
    streamResets: count('streamResets', options.streamResets ?? 200, 0),
  };
}

function count(name: string, value: number, least: number): number {
  if (Number.isInteger(value) && value >= least) return Math.min(value, 2 ** 31 - 1);
  throw new RangeError(`The option ${name} must be a whole number of at least ${least}, but got ${String(value)}.`);
}
