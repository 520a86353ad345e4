import { HttpError } from '../../base/errors/http-error.js';
import { hasOpenedEvents } from '../response/streams/opening.js';
import type { Step } from './step.js';

/** Answers 504 if no answer has begun in time. The handler cannot be stopped, but its signal aborts. */
export function timeoutStep(timeout: number, next: Step): Step {
  return (ctx) => {
    const timer = setTimeout(() => {
      if (ctx.state !== 'open' || hasOpenedEvents(ctx)) return;
      const error = new HttpError(504, `The request took longer than ${timeout} ms.`);
      ctx.abort(error);
      ctx.host.fail(ctx, error);
    }, timeout);
    ctx.onEnd(() => clearTimeout(timer));
    next(ctx);
  };
}
