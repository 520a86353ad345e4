import type { Channel } from './channel.js';
import { type ChannelFuture, ChannelPromise } from './future.js';

function checkDelay(name: string, value: number, least: number): void {
  if (Number.isFinite(value) && value >= least) return;
  throw new RangeError(`The ${name} must be ${least} or more milliseconds, but is ${value}.`);
}

/** One channel's scheduled tasks. */
export class Scheduler {
  readonly #channel: Channel;
  /** Each task's future, with what stops its timer. */
  readonly #pending = new Map<ChannelPromise<unknown>, () => void>();

  constructor(channel: Channel) {
    this.#channel = channel;
  }

  once(task: () => unknown, delay: number): ChannelFuture<unknown> {
    const promise = this.#create(task, delay);
    this.#arm(promise, this.#channel.clock.now() + delay, () => {
      promise.setUncancellable();
      this.#run(
        task,
        (result) => promise.succeed(result),
        (error) => promise.fail(error),
      );
    });
    return promise;
  }

  repeat(task: () => unknown, initialDelay: number, interval: number, fixed: 'rate' | 'delay'): ChannelFuture {
    checkDelay('interval', interval, 1);
    const promise = this.#create(task, initialDelay);
    const { clock } = this.#channel;
    let due = clock.now() + initialDelay;
    const again = (): void => {
      const now = clock.now();
      due = fixed === 'delay' ? now + interval : due + interval * Math.max(Math.ceil((now - due) / interval), 1);
      this.#arm(promise, due, run);
    };
    const run = (): void => this.#run(task, again, again);
    this.#arm(promise, due, run);
    return promise as ChannelFuture;
  }

  cancelAll(): void {
    for (const promise of this.#pending.keys()) promise.cancel();
  }

  #create(task: unknown, delay: number): ChannelPromise<unknown> {
    if (typeof task !== 'function') throw new TypeError(`The task must be a function, but got ${typeof task}.`);
    checkDelay('delay', delay, 0);
    const promise = new ChannelPromise<unknown>(this.#channel);
    return promise.addListener(() => {
      this.#pending.get(promise)?.();
      this.#pending.delete(promise);
    });
  }

  #arm(promise: ChannelPromise<unknown>, time: number, run: () => void): void {
    const channel = this.#channel;
    if (!channel.isActive) promise.cancel();
    if (promise.isDone) return;
    this.#pending.set(
      promise,
      channel.clock.at(time, () => (channel.isActive ? run() : promise.cancel())),
    );
  }

  #run(task: () => unknown, onSuccess: (result: unknown) => void, onFailure: (error: unknown) => void): void {
    const fail = (error: unknown): void => {
      onFailure(error);
      this.#channel.pipeline.fireExceptionCaught(error);
    };
    let result: unknown;
    try {
      result = task();
    } catch (error) {
      return fail(error);
    }
    // As in a handler, a ChannelFuture that an arrow function happens to return is being ignored.
    if (result instanceof Promise) result.then(onSuccess, fail);
    else onSuccess(result instanceof ChannelPromise ? undefined : result);
  }
}
