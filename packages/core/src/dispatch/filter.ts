import type { RequestContext } from '../context/request-context.js';
import type { HandlerInterceptor } from '../interceptors/interceptor.js';
import type { Step } from './step.js';

/**
 * An extension's view of every request, even one that matches no route. Filters run outside all interceptors, in the
 * order in which they were added; `before` and `complete` are as an interceptor's.
 */
export interface Filter extends Pick<HandlerInterceptor, 'before' | 'complete'> {
  /** Wraps the start of the request, to give it an async context. It must call `proceed` at once. */
  around?(ctx: RequestContext, proceed: () => void): void;
}

export function aroundStep(filter: Filter, next: Step): Step {
  return (ctx) =>
    filter.around!(ctx, () => {
      // Answered here, so that exception handlers run inside the context too.
      try {
        next(ctx);
      } catch (error) {
        ctx.host.fail(ctx, error);
      }
    });
}
