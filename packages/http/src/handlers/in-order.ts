import { inputClosed } from '../channel/events.js';
import type { ChannelHandler } from '../channel/handler.js';
import type { ChannelHandlerContext } from '../channel/handler-context.js';
import { integerOption } from '../codec/options.js';
import { EventQueue } from './event-queue.js';

const UNORDERED = ['handlerAdded', 'channelWritabilityChanged', 'exceptionCaught', 'write', 'flush', 'close'] as const;

/** A stateful handler keeps one wrapper, so that the pipeline still notices when it is shared. */
const wrappers = new WeakMap<ChannelHandler, ChannelHandler>();

/**
 * Wraps an async handler so that, on each channel, `channelActive`, `channelRead`, `channelReadComplete`, `inputClosed`
 * and `channelInactive` each wait for the promise of the one before. Other channels go on. Reading is paused from when
 * `maxQueued` events wait (32 by default) until half are left. A peer that stops sending still gets its answers.
 *
 * @example
 * channel.pipeline.addLast(inOrder<string>({ channelRead: async (ctx, key) => ctx.writeAndFlush(await find(key)) }));
 */
export function inOrder<In = unknown>(
  handler: ChannelHandler<In>,
  options: { maxQueued?: number } = {},
): ChannelHandler<In> {
  const limit = integerOption('maxQueued', options.maxQueued ?? 32, 1);
  const known = wrappers.get(handler);
  if (known !== undefined) return known;

  const queues = new WeakMap<ChannelHandlerContext, EventQueue>();
  const queueOf = (ctx: ChannelHandlerContext): EventQueue => {
    let queue = queues.get(ctx);
    if (queue === undefined) queues.set(ctx, (queue = new EventQueue(ctx, limit)));
    return queue;
  };
  const notice = (
    event: 'channelActive' | 'channelReadComplete' | 'channelInactive',
    passOn: (ctx: ChannelHandlerContext) => void,
  ): ((ctx: ChannelHandlerContext) => void) => {
    return (ctx) => {
      const queue = queueOf(ctx);
      queue.add(() => (handler[event] && !queue.released ? handler[event](ctx) : passOn(ctx)));
    };
  };
  const userEvent = (ctx: ChannelHandlerContext, event: unknown): unknown =>
    handler.userEventTriggered && !queueOf(ctx).released
      ? handler.userEventTriggered(ctx, event)
      : ctx.fireUserEventTriggered(event);

  const wrapper: ChannelHandler<In> = {
    sharable: handler.sharable !== false,
    channelActive: notice('channelActive', (ctx) => ctx.fireChannelActive()),
    channelReadComplete: notice('channelReadComplete', (ctx) => ctx.fireChannelReadComplete()),
    channelInactive: notice('channelInactive', (ctx) => ctx.fireChannelInactive()),
    channelRead(ctx, message) {
      const queue = queueOf(ctx);
      queue.add(() =>
        handler.channelRead && !queue.released ? handler.channelRead(ctx, message) : ctx.fireChannelRead(message),
      );
    },
    userEventTriggered(ctx, event) {
      // Other events, such as a time-out, must be able to interrupt a handler that is stuck.
      if (event !== inputClosed) return userEvent(ctx, event);
      const deliver = (): unknown => userEvent(ctx, event);
      return queueOf(ctx).add(ctx.channel.allowHalfOpen ? deliver : postponeClose(ctx, deliver));
    },
    handlerRemoved(ctx) {
      queueOf(ctx).release();
      return handler.handlerRemoved?.(ctx);
    },
  };
  for (const method of UNORDERED) Object.assign(wrapper, { [method]: handler[method]?.bind(handler) });
  if (handler.sharable === false) wrappers.set(handler, wrapper);
  return wrapper;
}

/** Keeps the channel open past the end of its input. The task that is returned delivers that end, and then closes. */
function postponeClose({ channel }: ChannelHandlerContext, deliver: () => unknown): () => unknown {
  channel.allowHalfOpen = true;
  return () => {
    channel.allowHalfOpen = false;
    let result: unknown;
    try {
      result = deliver();
    } finally {
      if (!channel.allowHalfOpen && !(result instanceof Promise)) channel.close();
    }
    if (channel.allowHalfOpen || !(result instanceof Promise)) return result;
    channel.allowHalfOpen = true;
    return result.finally(() => void channel.close());
  };
}
