import { proceed, type Step, type ValueStep } from './step.js';

/** Buffers the body as it was sent. One that came with its head costs no promise. */
export function rawBodyStep(next: ValueStep<Buffer>): Step {
  return (ctx) => {
    const { body } = ctx.exchange;
    if (body !== undefined && body.length <= ctx.bodyLimit) next(ctx, body);
    else proceed(ctx, ctx.rawBody(), next);
  };
}

/** Sets `ctx.body` for the binder. */
export function bodyStep(next: Step): Step {
  return rawBodyStep((ctx, body) => {
    ctx.body = body;
    next(ctx);
  });
}
