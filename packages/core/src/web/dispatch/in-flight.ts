import type { Context } from '../request/context.js';
import type { Pump } from '../response/streams/pump.js';
import { takeCompletable } from './intercept.js';
import { isThenable } from '../../base/thenable.js';

/** Counts requests until their last `complete` hook has run, so that a shutdown can wait for them. */
export class InFlight {
  size = 0;
  readonly #streams = new Set<Pump>();
  readonly #ending = new Set<Pump['kind']>();
  #waiters: (() => void)[] | undefined;

  addStream(pump: Pump): void {
    if (pump.ended) return;
    this.#streams.add(pump);
    if (this.#ending.has(pump.kind)) pump.stop(shuttingDown());
  }

  removeStream(pump: Pump): void {
    this.#streams.delete(pump);
  }

  /**
   * At shutdown, event streams end at once. A stream of unknown length may be an export that is about to finish or a
   * feed that never will, so it gets a third of the time. One with a length is a request like any other.
   */
  endStreams(timeout: number): void {
    if (this.#ending.size > 0) return;
    const end = (kind: Pump['kind']): void => {
      this.#ending.add(kind);
      for (const pump of this.#streams) if (pump.kind === kind) pump.stop(shuttingDown());
    };
    end('events');
    setTimeout(end, timeout / 3, 'open').unref();
  }

  begin(): void {
    this.size++;
  }

  /** Runs the request's `complete` hooks and clean-ups one after another. One that fails does not stop the rest. */
  end(ctx: Context): void {
    if (ctx.scope === undefined) this.#end(ctx);
    else ctx.scope.runInAsyncScope(this.#end, this, ctx);
  }

  #end(ctx: Context): void {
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

function shuttingDown(): Error {
  return Object.assign(new Error('The server is shutting down.'), { name: 'AbortError' });
}
