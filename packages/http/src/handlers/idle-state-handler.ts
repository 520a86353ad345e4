import type { ChannelFuture, ChannelPromise } from '../channel/future.js';
import type { ChannelHandler } from '../channel/handler.js';
import type { ChannelHandlerContext } from '../channel/handler-context.js';
import { Deadline } from '../time/deadline.js';

/** What has not happened: a read, a completed write, or either. */
export type IdleState = 'reader' | 'writer' | 'all';

/** The user event that an `IdleStateHandler` fires. */
export class IdleStateEvent {
  readonly state: IdleState;
  /** False when the event repeats with no activity since the last. */
  readonly first: boolean;

  constructor(state: IdleState, first: boolean) {
    this.state = state;
    this.first = first;
  }
}

interface Watch {
  readonly state: IdleState;
  readonly limit: number;
  first: boolean;
  deadline?: Deadline;
}

/**
 * Fires an `IdleStateEvent` each time that a channel has been idle for the given milliseconds, at most 20 ms late.
 * A peer is not blamed for its silence while reading is paused.
 *
 * @example
 * channel.pipeline.addLast(new IdleStateHandler({ reader: 60_000, writer: 20_000 }));
 */
export class IdleStateHandler implements ChannelHandler {
  readonly sharable = false;
  readonly #watches: Watch[] = [];
  readonly #onWritten = (future: ChannelFuture): void => {
    if (future.isSuccess) this.#restart('reader');
  };

  constructor(limits: { reader?: number; writer?: number; all?: number }) {
    for (const state of ['reader', 'writer', 'all'] as const) {
      const limit = limits[state];
      if (limit === undefined) continue;
      if (!(Number.isFinite(limit) && limit > 0)) {
        throw new RangeError(`${state} must be a positive number of milliseconds, but is ${limit}.`);
      }
      this.#watches.push({ state, limit, first: true });
    }
    if (this.#watches.length === 0) throw new RangeError('Give at least one of reader, writer and all.');
  }

  handlerAdded(ctx: ChannelHandlerContext): void {
    if (ctx.channel.isActive) this.#start(ctx);
  }

  handlerRemoved(): void {
    this.#stop();
  }

  channelActive(ctx: ChannelHandlerContext): void {
    this.#start(ctx);
    ctx.fireChannelActive();
  }

  channelInactive(ctx: ChannelHandlerContext): void {
    this.#stop();
    ctx.fireChannelInactive();
  }

  channelRead(ctx: ChannelHandlerContext, message: unknown): void {
    this.#restart('writer');
    ctx.fireChannelRead(message);
  }

  write(ctx: ChannelHandlerContext, message: unknown, promise: ChannelPromise): void {
    ctx.write(message, promise).addListener(this.#onWritten);
  }

  #start(ctx: ChannelHandlerContext): void {
    for (const watch of this.#watches) {
      (watch.deadline ??= new Deadline(ctx.channel.clock, () => this.#expire(ctx, watch))).set(watch.limit);
    }
  }

  #stop(): void {
    for (const watch of this.#watches) {
      watch.deadline?.cancel();
      watch.deadline = undefined;
    }
  }

  #restart(except: IdleState): void {
    for (const watch of this.#watches) {
      if (watch.state === except) continue;
      watch.first = true;
      watch.deadline?.set(watch.limit);
    }
  }

  #expire(ctx: ChannelHandlerContext, watch: Watch): void {
    const { channel } = ctx;
    const { deadline, first, limit, state } = watch;
    if (deadline === undefined || !channel.isActive) return;
    if (state === 'reader') {
      const left = channel.isReadingPaused ? limit : channel.resumedAt + limit - channel.clock.now();
      if (left > 0) return deadline.set(left);
    }
    watch.first = false;
    deadline.set(limit);
    ctx.fireUserEventTriggered(new IdleStateEvent(state, first));
  }
}
