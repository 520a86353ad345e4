import type { ChannelErrorListener } from '../channel/channel.js';

/** The limits of each WebSocket connection. */
export interface WebSocketOptions {
  /** In bytes; 1 MiB by default. A larger message closes the connection with 1009. */
  readonly maxMessageSize?: number;
  /** Milliseconds between pings; 30 s by default. A peer that is silent from one ping to the next is cut. */
  readonly heartbeat?: number | false;
  /** A write that finds more than this still unsent cuts the connection; 8 MiB by default. */
  readonly maxQueuedBytes?: number;
  /** Told of each error that no handler dealt with, before the connection closes with 1011. */
  readonly onError?: ChannelErrorListener;
}

export type WebSocketSettings = Required<Omit<WebSocketOptions, 'onError'>> & Pick<WebSocketOptions, 'onError'>;

/** `ws` keeps its limit in 32 bits, and a larger one would wrap round to none. */
const LARGEST = 2 ** 31 - 1;

export function resolveOptions(options: WebSocketOptions): WebSocketSettings {
  const { maxMessageSize = 1024 * 1024, heartbeat = 30_000, maxQueuedBytes = 8 * 1024 * 1024, onError } = options;
  for (const [name, value] of Object.entries({ maxMessageSize, maxQueuedBytes, heartbeat })) {
    if (name === 'heartbeat' && value === false) continue;
    if (!Number.isInteger(value) || Number(value) < 1 || Number(value) > LARGEST) {
      throw new RangeError(`${name} must be a whole number from 1 to ${LARGEST}, not ${value}.`);
    }
  }
  return { maxMessageSize, heartbeat, maxQueuedBytes, onError };
}
