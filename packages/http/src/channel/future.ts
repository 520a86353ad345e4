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
  readonly isDone: boolean;
  readonly isSuccess: boolean;
  readonly isCancelled: boolean;
  /** Why it failed; undefined until then. */
  readonly cause: unknown;
  /** Calls `listener` when the future is done, at once if it already is. Listeners run in the order added. */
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

/** The writable side of a {@link ChannelFuture}. The first outcome stands; later ones return false. */
export class ChannelPromise<T = void> implements ChannelFuture<T> {
  #state = PENDING;
  #result: unknown;
  #listeners: ((future: ChannelFuture<T>) => void)[] | undefined;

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
    if (this.isDone) this.#notify(listener);
    else (this.#listeners ??= []).push(listener);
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
    const listeners = this.#listeners;
    if (listeners !== undefined) {
      this.#listeners = undefined;
      detached(() => listeners.forEach((listener) => this.#notify(listener)));
    }
    return true;
  }

  /** Listeners run inside the transport, which serves other channels too, so their errors must stop here. */
  #notify(listener: (future: ChannelFuture<T>) => unknown): void {
    try {
      const result = listener(this);
      if (result instanceof Promise) result.catch(reportListenerError);
    } catch (error) {
      reportListenerError(error);
    }
  }
}

function reportListenerError(error: unknown): void {
  console.error('A listener of a ChannelFuture failed:', error);
}
