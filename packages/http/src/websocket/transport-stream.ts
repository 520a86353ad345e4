import { Duplex } from 'node:stream';
import type { ChannelHandlerContext } from '../channel/handler-context.js';

type Callback = (error?: Error | null) => void;

/** A channel, dressed as the socket that `ws` expects. */
export class TransportStream extends Duplex {
  /** Until it is set, writes are dropped: the only one is the library's 101, which goes through the HTTP codec instead. */
  ctx: ChannelHandlerContext | undefined;
  /** `ws` corks, and writes a head and a payload. They go on as one, or a handler could be prompted to write between. */
  #head: Buffer | undefined;

  receive(bytes: Buffer): void {
    if (!this.destroyed && !this.push(bytes)) this.ctx!.channel.pauseReading(this);
  }

  /** Skips the stream's own buffer, so that the channel's queue is the only one and keeps all frames in order. */
  override write(chunk: Buffer | string, callback?: BufferEncoding | Callback): boolean {
    if (this.ctx === undefined) return true;
    const bytes = typeof chunk === 'string' ? Buffer.from(chunk) : chunk;
    if (this.writableCorked > 0 && this.#head === undefined) {
      this.#head = bytes;
      return true;
    }
    const frame = this.#head === undefined ? bytes : Buffer.concat([this.#head, bytes]);
    this.#head = undefined;
    const future = this.ctx.writeAndFlush(frame);
    if (typeof callback === 'function') future.addListener(() => process.nextTick(callback, future.cause));
    return true;
  }

  override _read(): void {
    this.ctx?.channel.resumeReading(this);
  }

  override _final(done: Callback): void {
    this.ctx?.close();
    done();
  }

  override _destroy(error: Error | null, done: Callback): void {
    if (this.ctx?.channel.isActive) this.ctx.channel.abort();
    done(error);
  }
}
