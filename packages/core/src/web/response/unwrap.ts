import { ByteBuf } from '#http';
import type { Context } from '../request/context.js';
import { isAsyncIterable, isBlob, isWebResponse } from './streams/body-stream.js';
import { adoptStream } from './streams/open-stream.js';
import { reportUndeclared } from './declared-result.js';
import { DeferredBody } from './deferred-body.js';
import { ResponseEntity } from './response-entity.js';

/** RFC 9110, 7.6.1: these describe one connection, and do not carry over to another. */
const HOP_BY_HOP = new Set([
  'connection',
  'keep-alive',
  'proxy-connection',
  'te',
  'trailer',
  'transfer-encoding',
  'upgrade',
]);

/**
 * Moves the status and headers that a result carries to the context, so that what follows deals only with bodies, and
 * makes the request the owner of a stream.
 */
export function unwrap(ctx: Context, result: unknown): unknown {
  if (typeof result !== 'object' || result === null) return result;
  if (isAsyncIterable(result)) adoptStream(ctx, result);
  else if (result.constructor !== Object && result.constructor !== Array) return unwrapInstance(ctx, result);
  return result;
}

function unwrapInstance(ctx: Context, result: object): unknown {
  if (result instanceof ResponseEntity) {
    const body = unwrap(ctx, result.value);
    ctx.setStatus(result.status);
    for (const [name, value] of Object.entries(result.headers)) ctx.setHeader(name, value);
    return body;
  }
  if (result instanceof ByteBuf) return result.toBuffer();
  if (isWebResponse(result)) return unwrapResponse(ctx, result);
  if (isBlob(result)) {
    if (!ctx.responseHeaders?.has('content-type')) {
      ctx.setHeader('content-type', result.type || (ctx.responseType ?? 'application/octet-stream'));
    }
    ctx.setHeader('content-length', result.size);
    return unwrap(ctx, result.stream());
  }
  if (result instanceof DeferredBody) {
    if (result.source !== undefined) adoptStream(ctx, result.source);
    if (ctx.host.checksResults) reportUndeclared(ctx, result);
  }
  return result;
}

function unwrapResponse(ctx: Context, { body, status, headers, type }: Response): unknown {
  const stream = unwrap(ctx, body ?? undefined);
  // `fetch` decodes a body, and leaves the headers that described the encoded one.
  const decoded = type !== 'default' && headers.has('content-encoding');
  ctx.setStatus(status);
  for (const [name, value] of headers) {
    if (HOP_BY_HOP.has(name) || (decoded && (name === 'content-encoding' || name === 'content-length'))) continue;
    ctx.setHeader(name, value);
  }
  return stream;
}

/** Lets go of a result that came too late to be sent. */
export function discard(ctx: Context, result: unknown): void {
  const held = result instanceof ResponseEntity ? result.value : result;
  if (typeof held !== 'object' || held === null) return;
  const stream = isWebResponse(held) ? held.body : held instanceof DeferredBody ? held.source : held;
  if (!isAsyncIterable(stream)) return;
  adoptStream(ctx, stream)
    .release()
    .catch((error: unknown) => ctx.log.error({ err: error }, 'A stream failed as it was released'));
}
