import type { ChannelHandlerContext } from './handler-context.js';

/** Does what a throw from the context's handler would do, for a handler that must carry on afterwards. */
export function raise(ctx: ChannelHandlerContext, error: unknown): void {
  if (ctx.handler.exceptionCaught === undefined) return ctx.fireExceptionCaught(error);
  try {
    const result: unknown = ctx.handler.exceptionCaught(ctx, error);
    if (result instanceof Promise) result.catch((next) => ctx.fireExceptionCaught(next));
  } catch (next) {
    ctx.fireExceptionCaught(next);
  }
}
