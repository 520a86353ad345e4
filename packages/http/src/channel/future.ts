import type { Channel } from './channel.js';
import { CancelledError } from './errors.js';
import { detached } from '../time/detached.js';

/**
 * The outcome of an operation on a channel. Await it, listen to it or ignore it: a failure that nobody awaits is never
 * an unhandled rejection.
 *
 * @example
 * channel.writeAndFlush('bye\n').addListener(() => channel.close());
 */
export interface ChannelFuture<T = void> extends PromiseLike<T> {
  /** The channel that the operation is on. That of a group or a pool has none, nor has a connection not yet made. */
  readonly channel?: Channel | undefined;
  readonly isDone: boolean;
  readonly isSuccess: boolean;
  readonly isCancelled: boolean;
  /** Why it failed; undefined until then. */
  readonly cause: unknown;
  /**
   * Calls `listener` when the future is done, at once if it already is. Listeners run in the order added. One that would
   * be nested in 32 others runs when those have returned.
   */
  addListener(listener: (future: ChannelFuture<T>) => void): this;
  removeListener(listener: (future: ChannelFuture<T>) => void): this;
  /** Withdraws an operation that has not begun, and tells whether that worked. */
  cancel(): boolean;
  then<A = T, B = never>(
    onSuccess?: ((value: T) => A | PromiseLike<A>) | null,
    onFailure?: ((cause: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B>;
  catch<B = never>(onFailure?: ((cause: unknown) => B | PromiseLike<B>) | null): Promise<T | B>;
  finally(onDone?: (() => void) | null): Promise<T>;
}

const PENDING = 0;
const COMMITTED = 1;
const SUCCEEDED = 2;
const FAILED = 3;
const CANCELLED = 4;

const DEEPEST = 32;
/** How many listeners are on the stack. */
let depth = 0;
/** Calls of listeners that wait for the stack to unwind. */
const postponed: (() => void)[] = [];

/** The writable side of a {@link ChannelFuture}. The first outcome stands; later ones return false. */
export class ChannelPromise<T = void> implements ChannelFuture<T> {
  channel?: Channel | undefined;
  #state = PENDING;
  #result: unknown;
  /** Those not yet called. */
  #listeners: ((future: ChannelFuture<T>) => void)[] | undefined;

  constructor(channel?: Channel) {
    this.channel = channel;
  }

  get isDone(): boolean {
    return this.#state >= SUCCEEDED;
  }

  get isSuccess(): boolean {
    return this.#state === SUCCEEDED;
  }

  get isCancelled(): boolean {
    return this.#state === CANCELLED;
  }

  get cause(): unknown {
    return this.#state >= FAILED ? this.#result : undefined;
  }

  succeed(value: T): boolean {
    return this.#settle(SUCCEEDED, value);
  }

  fail(cause: unknown): boolean {
    return this.#settle(FAILED, cause);
  }

  cancel(): boolean {
    return this.#state === PENDING && this.#settle(CANCELLED, new CancelledError());
  }

  /** Marks the operation as begun, so that `cancel` fails from now on. Returns false if it was already cancelled. */
  setUncancellable(): boolean {
    if (this.#state === PENDING) this.#state = COMMITTED;
    return this.#state !== CANCELLED;
  }

  /** Takes the outcome of `source`, when that has one. */
  follow(source: ChannelFuture<T>): this {
    source.addListener(() => {
      if (!source.isSuccess) this.fail(source.cause);
      else if (#result in source) this.succeed(source.#result as T);
      else void source.then((value) => this.succeed(value));
    });
    return this;
  }

  addListener(listener: (future: ChannelFuture<T>) => void): this {
    if (this.#listeners !== undefined) this.#listeners.push(listener);
    else if (this.isDone && depth < DEEPEST) this.#notify([listener]);
    else {
      this.#listeners = [listener];
      if (this.isDone) this.#release();
    }
    return this;
  }

  removeListener(listener: (future: ChannelFuture<T>) => void): this {
    this.#listeners = this.#listeners?.filter((other) => other !== listener);
    return this;
  }

  // oxlint-disable-next-line unicorn/no-thenable -- being awaitable is the contract
  then<A = T, B = never>(
    onSuccess?: ((value: T) => A | PromiseLike<A>) | null,
    onFailure?: ((cause: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    return new Promise<T>((resolve, reject) => {
      this.addListener(() => (this.isSuccess ? resolve(this.#result as T) : reject(this.#result)));
    }).then(onSuccess, onFailure);
  }

  catch<B = never>(onFailure?: ((cause: unknown) => B | PromiseLike<B>) | null): Promise<T | B> {
    return this.then(undefined, onFailure);
  }

  finally(onDone?: (() => void) | null): Promise<T> {
    return this.then().finally(onDone);
  }

  #settle(state: number, result: unknown): boolean {
    if (this.#state >= SUCCEEDED) return false;
    this.#state = state;
    this.#result = result;
    if (this.#listeners !== undefined) this.#release();
    return true;
  }

  #release(): void {
    if (depth >= DEEPEST) return void postponed.push(() => this.#release());
    const listeners = this.#listeners!;
    this.#listeners = undefined;
    detached(() => this.#notify(listeners));
  }

  /** Listeners run inside the transport, which serves other channels too, so their errors must stop here. */
  #notify(listeners: readonly ((future: ChannelFuture<T>) => unknown)[]): void {
    depth++;
    try {
      for (const listener of listeners) {
        try {
          const result = listener(this);
          if (result instanceof Promise) result.catch(reportListenerError);
        } catch (error) {
          reportListenerError(error);
        }
      }
      if (depth === 1) while (postponed.length > 0) for (const call of postponed.splice(0)) call();
    } finally {
      depth--;
    }
  }
}

function reportListenerError(error: unknown): void {
  console.error('A listener of a ChannelFuture failed:', error);
}
