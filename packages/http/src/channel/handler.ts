import type { ChannelPromise } from './future.js';
import type { ChannelHandlerContext } from './handler-context.js';

/**
 * A stage of a pipeline: an object with only the methods that it needs. Events skip a handler that lacks their method,
 * and stop at one that has it unless it passes them on through `ctx`. A throw or a rejection in any method reaches
 * `exceptionCaught`, from this handler on.
 *
 * @example
 * const echo: ChannelHandler<Buffer> = { channelRead: (ctx, bytes) => ctx.writeAndFlush(bytes) };
 */
export interface ChannelHandler<In = unknown> {
  /** False for a handler that keeps one channel's state: adding it to a second channel is then an error. */
  readonly sharable?: boolean;

  handlerAdded?(ctx: ChannelHandlerContext): void;
  /** Called when the handler is taken out of the pipeline, not when the channel closes. */
  handlerRemoved?(ctx: ChannelHandlerContext): void;

  channelActive?(ctx: ChannelHandlerContext): void;
  channelInactive?(ctx: ChannelHandlerContext): void;
  channelRead?(ctx: ChannelHandlerContext, message: In): void;
  /** @internal In place of `channelRead`, for bytes that are overwritten after the call. False asks for that after all. */
  readLent?(memory: Buffer, start: number, end: number): boolean;
  /** Everything from one read of the transport has been delivered. */
  channelReadComplete?(ctx: ChannelHandlerContext): void;
  channelWritabilityChanged?(ctx: ChannelHandlerContext): void;
  userEventTriggered?(ctx: ChannelHandlerContext, event: unknown): void;
  exceptionCaught?(ctx: ChannelHandlerContext, error: unknown): void;

  /** Pass `promise` on with the message. If it is left out, it takes the outcome of the write that is made instead. */
  write?(ctx: ChannelHandlerContext, message: unknown, promise: ChannelPromise): void;
  flush?(ctx: ChannelHandlerContext): void;
  close?(ctx: ChannelHandlerContext, promise: ChannelPromise): void;
}
