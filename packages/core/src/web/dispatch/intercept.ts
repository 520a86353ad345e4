import type { Context } from '../request/context.js';
import { HttpError } from '../../base/errors/http-error.js';
import type { HandlerInterceptor } from './interceptors/interceptor.js';
import { unwrap } from '../response/unwrap.js';
import { isStreamed } from '../response/streams/body-stream.js';
import { proceed, type Step, type ValueStep } from './step.js';
import { isThenable } from '../../base/thenable.js';

/** Supplies an interceptor's instance for a request, or nothing if it does not apply to that path. */
export type InterceptorSource = (ctx: Context) => HandlerInterceptor | undefined;

/** Runs `before` hooks in order, then `next`. A hook's own answer goes to `answer`. */
export function beforeStep(sources: readonly InterceptorSource[], next: Step, answer: ValueStep): Step {
  const judge: ValueStep = (ctx, verdict) => {
    if (verdict === undefined || verdict === true) enter(ctx);
    else if (verdict === false) throw new HttpError(403);
    else answer(ctx, unwrap(ctx, verdict));
  };
  const enter: Step = (ctx) => {
    const interceptors = ctx.interceptors!;
    while (ctx.reached < interceptors.length) {
      const verdict = interceptors[ctx.reached++]?.before?.(ctx);
      if (verdict !== undefined) return proceed(ctx, verdict, judge);
    }
    ctx.reached++; // The handler counts as one more, so the last one reached is always the one that answered.
    next(ctx);
  };
  return (ctx) => {
    // oxlint-disable-next-line no-new-array -- `map` would cost a closure, and pushing room for 17
    const interceptors = new Array<HandlerInterceptor | undefined>(sources.length);
    for (let index = 0; index < sources.length; index++) {
      if ((interceptors[index] = sources[index]!(ctx))?.after !== undefined) ctx.wantsValue = true;
    }
    ctx.interceptors = interceptors;
    enter(ctx);
  };
}

/** Runs the `after` hooks of the interceptors that let the request through, innermost first. */
export function afterStep(next: ValueStep): ValueStep {
  const leave = (ctx: Context, given: unknown, from: number): void => {
    let result = given;
    for (let index = from; index >= 0; index--) {
      const replacement = ctx.interceptors![index]?.after?.(ctx, result);
      if (replacement === undefined) continue;
      if (isThenable(replacement)) {
        return proceed(ctx, replacement, (_, value) => leave(ctx, replace(ctx, result, value), index - 1));
      }
      result = replace(ctx, result, replacement);
    }
    next(ctx, result);
  };
  return (ctx, result) => (ctx.wantsValue ? leave(ctx, result, ctx.reached - 2) : next(ctx, result));
}

/** An envelope cannot hold a stream or a file, and serialising one would show its insides. It is sent as it is. */
export function replace(ctx: Context, result: unknown, given: unknown): unknown {
  if (given === undefined) return result;
  const replacement = unwrap(ctx, given);
  const wraps = isStreamed(result) && !isStreamed(replacement) && Object.values(replacement ?? {}).includes(result);
  return wraps ? result : replacement;
}

/** Takes the next interceptor to complete. One whose `before` never ran has nothing to complete. */
export function takeCompletable(ctx: Context): HandlerInterceptor | undefined {
  const { interceptors } = ctx;
  while (interceptors !== undefined && interceptors.length > 0) {
    const interceptor = interceptors.pop();
    if (interceptor?.complete === undefined) continue;
    if (interceptors.length < ctx.reached || interceptor.before === undefined) return interceptor;
  }
  return undefined;
}
