import { ChannelClosedError } from './errors.js';
import type { ChannelFuture, ChannelPromise } from './future.js';

/** A handler that swallows messages never gives their promises back, so only this many are remembered. */
const CAPACITY = 1024;

/** The promises of writes that a handler took, and had neither passed on nor settled when it returned. */
export class HeldWrites {
  readonly #promises = new Set<ChannelPromise>();

  constructor(closeFuture: ChannelFuture) {
    closeFuture.addListener(() => {
      for (const promise of this.#promises) promise.fail(new ChannelClosedError());
    });
  }

  add(promise: ChannelPromise): void {
    if (this.#promises.size === CAPACITY) this.claim(undefined);
    this.#promises.add(promise);
    promise.addListener(() => this.#promises.delete(promise));
  }

  /** Gives up the promise that a later write stands for: the one that it names, or else the oldest. */
  claim(named: ChannelPromise | undefined): ChannelPromise | undefined {
    const promise = named ?? this.#promises.values().next().value;
    return promise !== undefined && this.#promises.delete(promise) ? promise : undefined;
  }
}
