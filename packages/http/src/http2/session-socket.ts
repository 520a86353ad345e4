import { Duplex } from 'node:stream';
import type { ChannelHandlerContext } from '../channel/handler-context.js';

/** A place in a pipeline, as the socket that node:http2 reads and writes. */
export class SessionSocket extends Duplex {
  readonly #ctx: ChannelHandlerContext;

  constructor(ctx: ChannelHandlerContext) {
    super();
    this.#ctx = ctx;
  }

  receive(bytes: Buffer): void {
    if (!this.destroyed && !this.push(bytes)) this.#ctx.channel.pauseReading(this);
  }

  override _read(): void {
    this.#ctx.channel.resumeReading(this);
  }

  override _writev(chunks: { chunk: Buffer }[], done: () => void): void {
    const ctx = this.#ctx;
    const written = ctx.writeAndFlush(Buffer.concat(chunks.map(({ chunk }) => chunk)));
    if (ctx.channel.isWritable) done();
    else written.addListener(() => done());
  }

  override _final(done: () => void): void {
    this.#ctx.close();
    done();
  }

  override _destroy(_error: Error | null, done: () => void): void {
    this.#ctx.close();
    done();
  }
}
