import { Channel } from '../channel/channel.js';
import type { ChannelFuture } from '../channel/future.js';

/** RFC 6455, 5.5: a control frame holds 125 bytes, and the code takes two. */
const REASON_SIZE = 123;

/**
 * A WebSocket connection. It reads and writes whole messages: strings are text, and bytes are binary.
 *
 * @example
 * channel.writeAndFlush('Time is up.');
 * channel.close(4000, 'Session expired');
 */
export abstract class WebSocketChannel extends Channel {
  #code: number | undefined;
  #reason = '';

  /** The code of the side that closed first: 1005 if the peer gave none, 1006 if the connection was cut. */
  get closeCode(): number | undefined {
    return this.#code;
  }

  get closeReason(): string {
    return this.#reason;
  }

  /** Sends what was written, and then the code and the reason, of which 123 bytes fit. */
  override close(code = 1000, reason = ''): ChannelFuture {
    if (!maySend(code)) {
      throw new RangeError(`A WebSocket closes with 1000 to 1003, 1007 to 1014 or 3000 to 4999, not ${code}.`);
    }
    const { read } = new TextEncoder().encodeInto(reason, new Uint8Array(REASON_SIZE));
    if (this.isActive) this.recordClose(code, reason.slice(0, read));
    return super.close();
  }

  /** @internal */
  override handleUncaught(error: unknown): void {
    this.logError(error);
    this.close(1011, 'Internal error');
  }

  /** @internal The first cause stands. */
  protected recordClose(code: number, reason: string): void {
    if (this.#code !== undefined) return;
    this.#code = code;
    this.#reason = reason;
  }
}

/** RFC 6455, 7.4. */
function maySend(code: number): boolean {
  if (!Number.isInteger(code)) return false;
  return (code >= 1000 && code <= 1003) || (code >= 1007 && code <= 1014) || (code >= 3000 && code <= 4999);
}
