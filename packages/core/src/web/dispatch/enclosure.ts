import { AsyncResource } from 'node:async_hooks';
import type { Context } from '../request/context.js';
import type { Step } from './step.js';

/**
 * The steps that `around` hooks wrap, for one request. While they run, their result or error comes here and does not
 * answer the request. It is made inside the innermost hook, and keeps that hook's async context.
 */
export class Enclosure {
  readonly outcome: Promise<unknown>;
  readonly #ctx: Context;
  readonly #scope = new AsyncResource('tymbal.around');
  #resolve!: (result: unknown) => void;
  #reject!: (error: unknown) => void;
  #hasBegun = false;

  constructor(ctx: Context) {
    this.#ctx = ctx;
    this.outcome = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
  }

  run(steps: Step): void {
    this.#ctx.enclosure = this;
    // A body that is still awaited may never come, and the method will not be called.
    this.#ctx.onEnd(() => this.#hasBegun || this.overtaken());
    try {
      steps(this.#ctx);
    } catch (error) {
      this.fail(error);
    }
  }

  /** The method has been called, or handed to an executor. From here on, only its end settles the outcome. */
  begin(): void {
    this.#hasBegun = true;
  }

  succeed(result: unknown): void {
    this.#ctx.enclosure = undefined;
    this.#resolve(result);
  }

  fail(error: unknown): void {
    this.#ctx.enclosure = undefined;
    this.#reject(error);
  }

  /** The steps have stopped, since the request was answered some other way. The hooks learn what the client was told. */
  overtaken(): void {
    const methodAnswered = this.#hasBegun && this.#ctx.error === undefined;
    if (methodAnswered) this.succeed(undefined);
    else this.fail(alreadyAnswered(this.#ctx));
  }

  /** As the context's `bind`, for work that belongs inside the hooks. */
  bind<Args extends unknown[], Result>(work: (...args: Args) => Result): (...args: Args) => Result {
    return (...args) => this.#scope.runInAsyncScope(work, undefined, ...args);
  }
}

export function alreadyAnswered(ctx: Context): unknown {
  return ctx.error ?? new Error('The request has been answered, so its method is not called.');
}
