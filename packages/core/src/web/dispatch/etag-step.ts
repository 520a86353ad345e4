import { HttpError } from '../../base/errors/http-error.js';
import { JsonText, stringify } from '../../base/text/stringify.js';
import { failedPrecondition } from '../response/files/preconditions.js';
import { isData } from '../response/render.js';
import type { ValueStep } from './step.js';

/** Gives a JSON result a validator, unless its handler did, and answers the request's conditions by that. */
export function etagStep(next: ValueStep): ValueStep {
  const { hash } = process.getBuiltinModule('node:crypto');
  return (ctx, result) => {
    const reads = ctx.method === 'GET' || ctx.method === 'HEAD';
    if (!reads || ctx.status !== 200 || !(result instanceof JsonText || isData(result))) return next(ctx, result);
    const json = result instanceof JsonText ? result : new JsonText(stringify(result));
    const headers = ctx.responseHeaders;
    const etag = headers?.get('etag') ?? `"${hash('sha256', json.text, 'base64url').slice(0, 27)}"`;
    ctx.setHeader('etag', etag);
    const status = failedPrecondition(ctx, { etag, lastModified: headers?.get('last-modified') ?? '' });
    if (status === 412) throw new HttpError(412, 'The result has changed.');
    if (status === 304) ctx.setStatus(304);
    next(ctx, status === 304 ? undefined : json);
  };
}
