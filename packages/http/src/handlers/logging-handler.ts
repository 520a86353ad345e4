import { inspect } from 'node:util';
import { asBuffer, ByteBuf } from '../buffer/byte-buf.js';
import type { ChannelPromise } from '../channel/future.js';
import type { ChannelHandler } from '../channel/handler.js';
import type { ChannelHandlerContext } from '../channel/handler-context.js';
import { integerOption } from '../codec/options.js';

/** Whatever could end a line, drive a terminal or reorder text. */
const UNPRINTABLE = /[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu;

/**
 * Logs each event that passes it as one line, and passes it on. Control characters are escaped, and only the first
 * `maxLength` bytes or characters of a message are shown (256 by default). `log` is `console.log` by default.
 *
 * @example
 * channel.pipeline.addFirst(new LoggingHandler({ log: (line) => logger.debug(line) }));
 */
export class LoggingHandler implements ChannelHandler {
  readonly #log: (line: string) => void;
  readonly #maxLength: number;

  constructor(options: { log?: (line: string) => void; maxLength?: number } = {}) {
    this.#log = options.log ?? ((line) => console.log(line));
    this.#maxLength = integerOption('maxLength', options.maxLength ?? 256, 0);
  }

  channelActive(ctx: ChannelHandlerContext): void {
    const peer = ctx.channel.remoteAddress;
    this.#note(ctx, peer === undefined ? 'ACTIVE' : `ACTIVE ${peer.address} port ${peer.port}`);
    ctx.fireChannelActive();
  }

  channelInactive(ctx: ChannelHandlerContext): void {
    this.#note(ctx, 'INACTIVE');
    ctx.fireChannelInactive();
  }

  channelRead(ctx: ChannelHandlerContext, message: unknown): void {
    this.#note(ctx, `READ ${this.#describe(message)}`);
    ctx.fireChannelRead(message);
  }

  channelWritabilityChanged(ctx: ChannelHandlerContext): void {
    this.#note(ctx, ctx.channel.isWritable ? 'WRITABLE' : 'UNWRITABLE');
    ctx.fireChannelWritabilityChanged();
  }

  userEventTriggered(ctx: ChannelHandlerContext, event: unknown): void {
    this.#note(ctx, `EVENT ${this.#describe(event)}`);
    ctx.fireUserEventTriggered(event);
  }

  exceptionCaught(ctx: ChannelHandlerContext, error: unknown): void {
    this.#note(ctx, `ERROR ${this.#describe(error)}`);
    ctx.fireExceptionCaught(error);
  }

  write(ctx: ChannelHandlerContext, message: unknown, promise: ChannelPromise): void {
    this.#note(ctx, `WRITE ${this.#describe(message)}`);
    ctx.write(message, promise);
  }

  close(ctx: ChannelHandlerContext, promise: ChannelPromise): void {
    this.#note(ctx, 'CLOSE');
    ctx.close(promise);
  }

  #note(ctx: ChannelHandlerContext, text: string): void {
    const safe = text.replace(UNPRINTABLE, (character) => `\\u{${character.codePointAt(0)!.toString(16)}}`);
    this.#log(`[channel ${ctx.channel.id}] ${safe}`);
  }

  #describe(message: unknown): string {
    const most = this.#maxLength;
    const more = (length: number): string => (length > most ? '...' : '');
    if (typeof message === 'string') return JSON.stringify(message.slice(0, most)) + more(message.length);
    if (message instanceof Uint8Array || message instanceof ByteBuf) {
      const bytes = asBuffer(message);
      const text = bytes.toString('latin1', 0, most).replace(/[^ -~]/g, '.');
      return `${bytes.length} bytes ${bytes.toString('hex', 0, most)} ${JSON.stringify(text)}${more(bytes.length)}`;
    }
    const text = message instanceof Error ? String(message) : inspect(message, { breakLength: Infinity, depth: 1 });
    return text.slice(0, most) + more(text.length);
  }
}
