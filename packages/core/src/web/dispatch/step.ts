import type { Context } from '../request/context.js';
import { discard } from '../response/unwrap.js';
import { inspectable } from '../../base/errors/inspectable.js';
import { isThenable } from '../../base/thenable.js';

/**
 * A stage of a route. Start-up chains only the stages that a route needs; each calls the next, at once if it can.
 * Whatever a stage throws fails the request.
 */
export type Step = (ctx: Context) => void;

/** A stage that takes the previous one's value. */
export type ValueStep<T = unknown> = (ctx: Context, value: T) => void;

/** Goes on with a value, or with what it resolves to, unless the request has been settled some other way by then. */
export function proceed<T>(ctx: Context, value: T | PromiseLike<T>, next: ValueStep<T>): void {
  if (!isThenable(value)) return next(ctx, value);
  const { state } = ctx;
  // An exception handler may run while the method still does, and is no part of what `around` hooks wrap.
  const enclosure = state === 'failed' ? undefined : ctx.enclosure;
  Promise.resolve(value).then(
    (resolved) => {
      if (ctx.state !== state) {
        enclosure?.overtaken();
        return discard(ctx, resolved);
      }
      try {
        next(ctx, resolved as T);
      } catch (error) {
        if (enclosure === undefined) ctx.host.fail(ctx, error);
        else enclosure.fail(error);
      }
    },
    (error: unknown) => {
      if (enclosure !== undefined) enclosure.fail(error);
      else if (ctx.state === state) ctx.host.fail(ctx, error);
      else if (!isAbort(ctx, error)) ctx.log.error({ err: error }, 'A request failed after it had been answered');
    },
  );
}

/** Whether an error only reports that the request's own signal aborted. */
export function isAbort(ctx: Context, error: unknown): boolean {
  return (
    ctx.abortReason !== undefined &&
    (error === ctx.abortReason || (inspectable(error) as Error | null)?.name === 'AbortError')
  );
}
