import { basename, extname } from 'node:path';
import { Readable } from 'node:stream';
import libraries from '#core-libraries';

import type { Context } from '../../request/context.js';
import type { RequestContext } from '../../request/request-context.js';
import { HttpError } from '../../../base/errors/http-error.js';
import { ResponseEntity } from '../response-entity.js';
import { selectRange } from './byte-range.js';
import { attachment } from '../content-disposition.js';
import type { Found, OpenFile } from './open-file.js';
import { failedPrecondition, rangeApplies } from './preconditions.js';

export interface Presentation {
  readonly type?: string | undefined;
  readonly download?: boolean | string | undefined;
  readonly cacheControl?: string | undefined;
}

/**
 * The answer for a file. It takes over the descriptor, which is either closed here or belongs to the entity's stream.
 * Nothing is set on the context, since a timeout may have answered the request in the meantime.
 */
export async function sendFile(ctx: RequestContext, file: Found, presentation: Presentation): Promise<ResponseEntity> {
  if (typeof file !== 'object') throw new HttpError(404, 'There is no such file.');
  let stream: Readable | undefined;
  try {
    const { status, headers, start, length } = describe(ctx, file, presentation);
    if (status === 304) return new ResponseEntity(status, undefined, headers);
    if (length > 0 && ctx.method !== 'HEAD') stream = file.handle.createReadStream({ start, end: start + length - 1 });
    return new ResponseEntity(status, stream ?? Readable.from([]), { ...headers, 'content-length': length });
  } finally {
    if (stream === undefined) await file.handle.close();
  }
}

interface Description {
  readonly status: number;
  readonly headers: Record<string, string>;
  readonly start: number;
  readonly length: number;
}

function describe(ctx: RequestContext, { stats, name }: OpenFile, presentation: Presentation): Description {
  const { type, download, cacheControl } = presentation;
  const given = (header: string): string | undefined => (ctx as Context).responseHeaders?.get(header);
  const { status, method } = ctx;
  // The table of media types is large, so it waits for the first file.
  const { contentType } = libraries.mimeTypes() as typeof import('mime-types');
  const size = Number(stats.size);
  const headers: Record<string, string> = { 'cache-control': cacheControl ?? given('cache-control') ?? 'no-cache' };
  const validators = {
    etag: given('etag') ?? `"${stats.size.toString(36)}-${stats.mtimeNs.toString(36)}"`,
    // RFC 9110, 8.8.2.1: never later than the response itself.
    lastModified: given('last-modified') ?? new Date(Math.min(Number(stats.mtimeMs), Date.now())).toUTCString(),
  };

  // An error page, or what a POST has made, is not the resource that the request's conditions speak of.
  const selected = status === 200 && (method === 'GET' || method === 'HEAD');
  if (selected) {
    headers.etag = validators.etag;
    headers['last-modified'] = validators.lastModified;
    const failed = failedPrecondition(ctx, validators);
    if (failed === 412) throw new HttpError(412, 'The file is not the version that the request names.');
    if (failed === 304) return { status: 304, headers, start: 0, length: 0 };
    headers['accept-ranges'] = 'bytes';
  }

  const saveAs = download === true ? basename(name) : download || '';
  if (download !== undefined && download !== false) headers['content-disposition'] = attachment(saveAs);
  headers['content-type'] =
    type ??
    given('content-type') ??
    ctx.responseType ??
    (contentType(extname(name)) || contentType(extname(saveAs)) || 'application/octet-stream');

  const ranged = selected && method === 'GET' && rangeApplies(ctx, validators);
  const range = ranged ? selectRange(ctx.header('range'), size) : undefined;
  if (range === undefined) return { status, headers, start: 0, length: size };
  if (range === 'unsatisfiable') {
    throw new HttpError(416, `The file has ${size} bytes.`, { headers: { 'content-range': `bytes */${size}` } });
  }
  headers['content-range'] = `bytes ${range.start}-${range.end}/${size}`;
  return { status: 206, headers, start: range.start, length: range.end - range.start + 1 };
}
