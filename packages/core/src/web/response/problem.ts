import { HttpResponse } from '#http';
import type { Context } from '../request/context.js';
import { HttpError } from '../../base/errors/http-error.js';
import { stringify } from '../../base/text/stringify.js';

export function statusOf(error: unknown): number {
  // A subclass can give itself any status.
  const status = error instanceof HttpError ? error.status : 500;
  return Number.isInteger(status) && status >= 200 && status <= 599 ? status : 500;
}

export function setErrorHeaders(ctx: Context, error: unknown): void {
  if (!(error instanceof HttpError)) return;
  for (const [name, value] of Object.entries(error.headers ?? {})) ctx.setHeader(name, value);
}

/** The RFC 9457 answer to an error. Of anything but an `HttpError` the client learns only the request's id. */
export function problemResponse(ctx: Context, error: unknown): HttpResponse {
  const known = error instanceof HttpError ? error : undefined;
  const status = statusOf(error);
  setErrorHeaders(ctx, error);
  const problem = {
    type: 'about:blank',
    title: process.getBuiltinModule('node:http').STATUS_CODES[status] ?? 'Error',
    detail: known?.detail,
    ...known?.members,
    status,
    requestId: status >= 500 ? ctx.id : undefined,
  };
  return new HttpResponse(status, stringify(problem), 'application/problem+json');
}
