import { negotiate } from '../request/accept.js';
import { HttpError } from '../../base/errors/http-error.js';
import type { Step } from './step.js';

/** Chooses among `produces`, or refuses with 406 before the handler has done anything. */
export function negotiateStep(produces: readonly string[], next: Step): Step {
  return (ctx) => {
    ctx.responseType = negotiate(ctx.header('accept'), produces);
    if (produces.length > 1) ctx.setHeader('vary', 'Accept');
    if (ctx.responseType === undefined) throw new HttpError(406, `This route produces ${produces.join(', ')}.`);
    next(ctx);
  };
}

/** Refuses a body's media type with 415 before any of it is read. */
export function contentTypeStep(check: (contentType: string | undefined) => void, next: Step): Step {
  return (ctx) => {
    if (ctx.exchange.contentLength !== 0) check(ctx.header('content-type'));
    next(ctx);
  };
}
