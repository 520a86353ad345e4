import type { Channel } from '../channel/channel.js';
import { ChannelPromise, type ChannelFuture } from '../channel/future.js';

/** Why a group operation failed: it did not succeed on every member. */
export class ChannelGroupError extends Error {
  override readonly name: string = 'ChannelGroupError';
  /** The cause for each channel on which it failed. It succeeded on all the others. */
  readonly failures: ReadonlyMap<Channel, unknown>;

  constructor(failures: ReadonlyMap<Channel, unknown>, total: number) {
    super(`The operation failed on ${failures.size} of ${total} channels.`, { cause: failures.values().next().value });
    this.failures = failures;
  }
}

/** Gathers the futures of one operation on many channels. */
export class GroupOperation {
  readonly #promise = new ChannelPromise();
  #failures: Map<Channel, unknown> | undefined;
  #total = 0;
  /** One more than the members that are not done, until `seal`. */
  #pending = 1;

  add(channel: Channel, future: ChannelFuture): void {
    this.#total++;
    this.#pending++;
    future.addListener(() => this.#settle(channel, future.isSuccess, future.cause));
  }

  addFailure(channel: Channel, cause: unknown): void {
    this.#total++;
    (this.#failures ??= new Map()).set(channel, cause);
  }

  /** Says that every member has been added. */
  seal(): ChannelFuture {
    this.#promise.setUncancellable();
    this.#countDown();
    return this.#promise;
  }

  #settle(channel: Channel, success: boolean, cause: unknown): void {
    if (!success) (this.#failures ??= new Map()).set(channel, cause);
    this.#countDown();
  }

  #countDown(): void {
    if (--this.#pending > 0) return;
    if (this.#failures === undefined) this.#promise.succeed();
    else this.#promise.fail(new ChannelGroupError(this.#failures, this.#total));
  }
}
