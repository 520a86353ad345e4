import { HttpResponse } from '#http';
import type { Context } from '../request/context.js';
import { isStreamed } from './streams/body-stream.js';
import type { OpenStream } from './streams/open-stream.js';
import { JsonText, stringify } from '../../base/text/stringify.js';
import { negotiate } from '../request/accept.js';

const JSON_TYPE = 'application/json; charset=utf-8';
const TEXT_TYPE = 'text/plain; charset=utf-8';
const TEXT = ['text/plain'];
const BYTES_TYPE = 'application/octet-stream';

/** Whether a result is a value to serialise, as opposed to nothing, text, bytes or a stream. */
export function isData(result: unknown): boolean {
  if (typeof result !== 'object') return result !== undefined && typeof result !== 'string';
  return !(
    result instanceof Uint8Array ||
    result instanceof ArrayBuffer ||
    result instanceof JsonText ||
    isStreamed(result)
  );
}

/** The response for an unwrapped result, without the context's headers. */
export function render(ctx: Context, result: unknown): HttpResponse {
  if (result === undefined) return new HttpResponse(ctx.chosenStatus || (ctx.route?.status ?? 204));
  const { status, responseType } = ctx;
  if (typeof result === 'string' && !asksForJson(ctx)) return new HttpResponse(status, result, textType(responseType));
  if (result instanceof JsonText) return new HttpResponse(status, result.text, jsonType(ctx));
  if (isData(result) || typeof result === 'string') return new HttpResponse(status, stringify(result), jsonType(ctx));
  const bytes = result instanceof ArrayBuffer ? new Uint8Array(result) : (result as Uint8Array);
  return new HttpResponse(status, bytes, responseType ?? BYTES_TYPE);
}

/** Where a string is one of several things that a route may return, a client can ask to have them all as JSON. */
function asksForJson(ctx: Context): boolean {
  if (ctx.route?.textual !== 'sometimes' || ctx.responseType !== undefined || ctx.state !== 'open') return false;
  if (ctx.responseHeaders?.has('content-type')) return false;
  const accept = ctx.header('accept');
  // Many clients list JSON and then anything else, and get text as they expect.
  if (negotiate(accept, TEXT) !== undefined || negotiate(accept, ['application/json']) === undefined) return false;
  // Only here: every client can read the text, should a cache hand it that.
  ctx.setHeader('vary', 'Accept');
  return true;
}

/** The head for a stream. */
export function renderHead({ status, responseType }: Context, { kind }: OpenStream): HttpResponse {
  if (kind === 'text') return new HttpResponse(status, undefined, textType(responseType));
  return new HttpResponse(status, undefined, responseType ?? (kind === 'bytes' ? BYTES_TYPE : 'application/x-ndjson'));
}

function textType(type: string | undefined): string {
  if (type === undefined) return TEXT_TYPE;
  return /charset=/i.test(type) ? type : `${type}; charset=utf-8`;
}

function jsonType({ responseType, responseHeaders, status }: Context): string {
  if (responseType === undefined) return JSON_TYPE;
  if (/[/+]json\s*(;|$)/i.test(responseType)) return textType(responseType);
  if (status >= 400 || responseHeaders?.has('content-type')) return JSON_TYPE;
  throw new TypeError(`The route produces ${responseType}, so it must return a string or bytes, not an object.`);
}
