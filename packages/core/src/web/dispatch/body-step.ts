import type { MultipartForm } from '../request/binding/binding-input.js';
import type { BodyPlan } from '../request/body/body-plan.js';
import type { Context } from '../request/context.js';
import { readDecoded } from '../request/body/body-source.js';
import { toForm } from '../request/multipart/form-parts.js';
import { readMultipart } from '../request/multipart/multipart.js';
import { requestStream } from '../request/body/request-stream.js';
import { proceed, type Step, type ValueStep } from './step.js';

const MULTIPART = /^multipart\/form-data[ \t]*(?:;|$)/i;

export function isMultipart(ctx: Context): boolean {
  return ctx.exchange.contentLength !== 0 && MULTIPART.test(ctx.header('content-type') ?? '');
}

/** Buffers the body as it was sent. One that came with its head costs no promise. */
export function rawBodyStep(next: ValueStep<Buffer>): Step {
  return (ctx) => {
    const { body } = ctx.exchange;
    if (body !== undefined && body.length <= ctx.bodyLimit) next(ctx, body);
    else proceed(ctx, ctx.rawBody(), next);
  };
}

/** Gives the binder the body, in the form that the route's parameters need. */
export function bodyStep(plan: BodyPlan, next: Step): Step {
  const { need, splitsMultipart } = plan;
  if (need === 'nothing') return next;
  if (need === 'stream') {
    return (ctx) => {
      ctx.bodyStream = requestStream(ctx);
      next(ctx);
    };
  }
  const withBytes: ValueStep<Buffer> = (ctx, body) => {
    ctx.body = body;
    next(ctx);
  };
  const withForm: ValueStep<MultipartForm> = (ctx, form) => {
    ctx.multipart = form;
    next(ctx);
  };
  const plain = rawBodyStep(withBytes);
  return (ctx) => {
    if (ctx.parts !== undefined) proceed(ctx, toForm(ctx.parts, plan), withForm);
    else if (splitsMultipart && isMultipart(ctx))
      proceed(
        ctx,
        readMultipart(ctx, plan).then((parts) => toForm(parts, plan)),
        withForm,
      );
    else if (ctx.header('content-encoding') === undefined) plain(ctx);
    else proceed(ctx, readDecoded(ctx), withBytes);
  };
}
