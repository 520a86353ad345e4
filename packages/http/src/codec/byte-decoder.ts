import { asBuffer, ByteBuf } from '../buffer/byte-buf.js';
import { inputClosed } from '../channel/events.js';
import type { ChannelHandler } from '../channel/handler.js';
import type { ChannelHandlerContext } from '../channel/handler-context.js';
import { raise } from '../channel/raise.js';
import { FrameTooLongError, MalformedFrameError } from './errors.js';
import { DEFAULT_MAX_FRAME, integerOption } from './options.js';

/**
 * The base of handlers that turn a stream of bytes into messages. It gathers input, and calls `decode` while that makes
 * progress and the channel is open and reading. A subclass that overrides an event's method must call `super`.
 *
 * @example
 * class Int32Decoder extends ByteDecoder<number> {
 *   protected decode(input: ByteBuf) {
 *     return input.readableBytes < 4 ? undefined : input.readInt32();
 *   }
 * }
 */
export abstract class ByteDecoder<Out = unknown> implements ChannelHandler {
  readonly sharable = false;
  /** Whether each message is whole. Set it to false if they are pieces of a stream, in which a character may be cut. */
  readonly emitsFrames: boolean = true;
  readonly #input = new ByteBuf();
  readonly #maxLength: number;
  #running = false;
  #inDecode = false;
  #waiting = false;
  #removed = false;
  #lost = false;

  /** `maxLength` is the most bytes that `decode` may leave unread while it waits for more: 1 MiB by default. */
  constructor(options: { maxLength?: number } = {}) {
    this.#maxLength = integerOption('maxLength', options.maxLength ?? DEFAULT_MAX_FRAME, 1);
  }

  /**
   * Reads one message, or returns undefined to wait for more; unread bytes are offered again. To refuse a message, read
   * past it and throw. A throw with nothing read means that the next message cannot be found, and closes the channel.
   */
  protected abstract decode(input: ByteBuf, ctx: ChannelHandlerContext): Out | undefined;

  /** Called when the peer stops sending and bytes are left over. Returns a last message, or by default throws. */
  protected decodeLast(input: ByteBuf, _ctx: ChannelHandlerContext): Out | undefined {
    throw new MalformedFrameError(`The input ended ${input.readableBytes} bytes into a frame.`);
  }

  handlerAdded(_ctx: ChannelHandlerContext): void {
    this.#removed = false;
  }

  handlerRemoved(ctx: ChannelHandlerContext): void {
    this.#removed = true;
    // During a read, the rest must follow the message that is on its way.
    if (!this.#running && this.#handOn(ctx)) ctx.fireChannelReadComplete();
  }

  channelRead(ctx: ChannelHandlerContext, message: unknown): void {
    if (!(message instanceof Uint8Array || message instanceof ByteBuf)) return ctx.fireChannelRead(message);
    if (this.#lost) return;
    if (this.#inDecode) throw new Error(`${this.constructor.name} was given input from inside its own decode().`);
    this.#input.feed(asBuffer(message));
    if (!this.#running && !this.#waiting) this.#run(ctx);
  }

  userEventTriggered(ctx: ChannelHandlerContext, event: unknown): void {
    if (event === inputClosed && this.#input.readableBytes > 0 && !this.#waiting) {
      try {
        const message = this.decodeLast(this.#input.readSlice(this.#input.readableBytes), ctx);
        if (message !== undefined) {
          ctx.fireChannelRead(message);
          ctx.fireChannelReadComplete();
        }
      } catch (error) {
        raise(ctx, error);
      }
    }
    ctx.fireUserEventTriggered(event);
  }

  #run(ctx: ChannelHandlerContext): void {
    const input = this.#input;
    const { channel } = ctx;
    this.#running = true;
    while (input.readableBytes > 0 && !this.#removed && channel.isActive) {
      if (channel.isReadingPaused) {
        this.#awaitResume(ctx);
        break;
      }
      if (!this.#step(ctx, input)) break;
    }
    this.#running = false;
    if (this.#lost || !channel.isActive) input.skipBytes(input.readableBytes);
    else if (this.#removed) this.#handOn(ctx);
    if (input.readableBytes === 0) input.discardReadBytes();
  }

  /** Tells whether another call may get further. */
  #step(ctx: ChannelHandlerContext, input: ByteBuf): boolean {
    const before = input.readableBytes;
    let message: Out | undefined;
    this.#inDecode = true;
    try {
      message = this.decode(input, ctx);
    } catch (error) {
      this.#inDecode = false;
      if (input.readableBytes >= before) return this.#giveUp(ctx, error);
      raise(ctx, error);
      return true;
    }
    this.#inDecode = false;
    if (input.readableBytes < before) {
      if (message !== undefined) ctx.fireChannelRead(message);
      return true;
    }
    if (message !== undefined) {
      return this.#giveUp(ctx, new Error(`${this.constructor.name}.decode() returned a message but read no bytes.`));
    }
    return before > this.#maxLength && !this.#removed && this.#giveUp(ctx, new FrameTooLongError(this.#maxLength));
  }

  #giveUp(ctx: ChannelHandlerContext, error: unknown): false {
    this.#lost = true;
    raise(ctx, error);
    // A handler that took the decoder out has another use for the bytes.
    if (this.#removed) this.#lost = false;
    else ctx.close();
    return false;
  }

  #awaitResume(ctx: ChannelHandlerContext): void {
    this.#waiting = true;
    ctx.channel.whenResumed(() => {
      this.#waiting = false;
      if (this.#removed || !ctx.channel.isActive) return;
      this.#run(ctx);
      ctx.fireChannelReadComplete();
    });
  }

  #handOn(ctx: ChannelHandlerContext): boolean {
    if (this.#input.readableBytes === 0) return false;
    ctx.fireChannelRead(this.#input.readBytes());
    return true;
  }
}
