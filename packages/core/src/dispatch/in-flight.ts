import type { Context } from '../context/context.js';
import { takeCompletable } from './intercept.js';
import { isThenable } from './step.js';

/** Counts requests until their last `complete` hook has run, so that a shutdown can wait for them. */
export class InFlight {
  size = 0;
  #waiters: (() => void)[] | undefined;

  begin(): void {
    this.size++;
  }

  /** Runs the request's `complete` hooks and clean-ups one after another. One that fails does not stop the rest. */
  end(ctx: Context): void {
    for (;;) {
      const interceptor = takeCompletable(ctx);
      const cleanUp = interceptor === undefined ? ctx.takeCleanUp() : undefined;
      if (interceptor === undefined && cleanUp === undefined) break;
      try {
        const outcome = interceptor === undefined ? cleanUp!() : interceptor.complete!(ctx, ctx.error);
        if (isThenable(outcome)) return void this.#endAfter(ctx, outcome);
      } catch (error) {
        logHookFailure(ctx, error);
      }
    }
    if (--this.size === 0) this.#waiters?.splice(0).forEach((wake) => wake());
  }

  async idle(): Promise<void> {
    if (this.size > 0) await new Promise<void>((resolve) => (this.#waiters ??= []).push(resolve));
  }

  async #endAfter(ctx: Context, outcome: PromiseLike<unknown>): Promise<void> {
    try {
      await outcome;
    } catch (error) {
      logHookFailure(ctx, error);
    }
    this.end(ctx);
  }
}

function logHookFailure(ctx: Context, error: unknown): void {
  ctx.log.error({ err: error }, 'A hook failed after the answer was sent');
}
