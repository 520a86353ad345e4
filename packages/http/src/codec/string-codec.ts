import { asBuffer, ByteBuf } from '../buffer/byte-buf.js';
import { type Charset, charsetNamed, type TextReader, utf8, wellFormed } from '../buffer/charset.js';
import { inputClosed } from '../channel/events.js';
import type { ChannelPromise } from '../channel/future.js';
import type { ChannelHandler } from '../channel/handler.js';
import type { ChannelHandlerContext, PipelineNode } from '../channel/handler-context.js';
import { ByteDecoder } from './byte-decoder.js';

/**
 * Reads bytes as strings and writes strings in a charset, UTF-8 by default. Behind a decoder each frame is one string;
 * without one, a character may span packets. What cannot be converted raises a `CharsetError`, and is never replaced.
 *
 * @example
 * channel.pipeline.addLast(new LineFrameDecoder()).addLast(new StringCodec('shift_jis'));
 */
export class StringCodec implements ChannelHandler {
  readonly sharable = false;
  readonly #charset: Charset;
  /** Present once unframed input has come, and may hold the start of a character. */
  #reader: TextReader | undefined;
  /** For UTF-8, the start of a character whose rest has not come. */
  #tail: Buffer | undefined;

  constructor(charset = 'utf-8') {
    this.#charset = charsetNamed(charset);
  }

  /** @internal Whether a decoder just before this may hand it valid UTF-8 as strings, which it passes on. */
  get acceptsDecoded(): boolean {
    return this.#charset === utf8 && this.channelRead === StringCodec.prototype.channelRead;
  }

  channelRead(ctx: ChannelHandlerContext, message: unknown): void {
    if (typeof message === 'string') return ctx.fireChannelRead(message);
    if (!(message instanceof Uint8Array || message instanceof ByteBuf)) return ctx.fireChannelRead(message);
    const bytes = asBuffer(message);
    if (isFramed(ctx)) return ctx.fireChannelRead(this.#charset.decode(bytes));
    const text = this.#charset === utf8 ? this.#readUtf8(bytes) : this.#read(bytes);
    if (text !== '') ctx.fireChannelRead(text);
  }

  userEventTriggered(ctx: ChannelHandlerContext, event: unknown): void {
    if (event === inputClosed) this.#finish(ctx);
    ctx.fireUserEventTriggered(event);
  }

  handlerRemoved(ctx: ChannelHandlerContext): void {
    const tail = this.#tail;
    this.#tail = undefined;
    if (tail !== undefined) ctx.fireChannelRead(tail);
    this.#finish(ctx);
  }

  write(ctx: ChannelHandlerContext, message: unknown, promise: ChannelPromise): void {
    if (typeof message !== 'string') ctx.write(message, promise);
    // Transports write strings as UTF-8, and do so faster than a Buffer can be made for each.
    else ctx.write(this.#charset === utf8 ? wellFormed(message) : this.#charset.encode(message), promise);
  }

  #readUtf8(packet: Buffer): string {
    const bytes = this.#tail === undefined ? packet : Buffer.concat([this.#tail, packet]);
    const end = wholeCharacters(bytes);
    this.#tail = end === bytes.length ? undefined : Buffer.from(bytes.subarray(end));
    return utf8.decode(end === bytes.length ? bytes : bytes.subarray(0, end));
  }

  #read(bytes: Buffer): string {
    const reader = this.#reader ?? this.#charset.reader();
    this.#reader = undefined;
    const text = reader(bytes, true);
    this.#reader = reader;
    return text;
  }

  /** Raises an error if the stream stopped inside a character. */
  #finish(ctx: ChannelHandlerContext): void {
    const tail = this.#tail;
    const reader = this.#reader;
    this.#tail = this.#reader = undefined;
    try {
      const text = tail === undefined ? reader?.(Buffer.alloc(0), false) : utf8.decode(tail);
      if (text) ctx.fireChannelRead(text);
    } catch (error) {
      ctx.fireExceptionCaught(error);
    }
  }
}

function isFramed(ctx: ChannelHandlerContext): boolean {
  for (let node = (ctx as PipelineNode).previous; node !== undefined; node = node.previous) {
    if (node.handler instanceof ByteDecoder) return node.handler.emitsFrames;
  }
  return false;
}

/** The length of `bytes` without a last UTF-8 character that has only begun. */
function wholeCharacters(bytes: Buffer): number {
  for (let back = 1; back <= 3 && back <= bytes.length; back++) {
    const byte = bytes[bytes.length - back]!;
    if (byte < 0x80 || byte > 0xf4) break;
    if (byte >= 0xc2) return back < (byte >= 0xf0 ? 4 : byte >= 0xe0 ? 3 : 2) ? bytes.length - back : bytes.length;
  }
  return bytes.length;
}
