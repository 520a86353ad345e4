import { createHash } from 'node:crypto';
import type { RequestContext } from '#core';

const BOUNDARY = /^multipart\/.*?;\s*boundary=(?:"([^"]+)"|([^\s;]+))/i;

/** Tells one request from another. Saved replies hold it, so what goes into it is part of their format. */
export function fingerprintOf(ctx: RequestContext, body: Buffer): Buffer {
  const { path: pattern, variant = '' } = ctx.route!;
  const contentType = ctx.header('content-type') ?? '';
  const mediaType = contentType.split(';')[0]!.trim().toLowerCase();
  const hash = createHash('sha256').update(
    JSON.stringify([ctx.method, pattern, variant, ctx.path, ctx.query, mediaType]),
  );
  for (const piece of piecesOf(body, contentType)) hash.update(`${piece.length}:`).update(piece);
  return hash.digest();
}

/** Far more than a form has. What lies beyond is one piece, so that a body of boundaries costs no more than another. */
const MOST_PIECES = 10_000;

/** A client draws a new multipart boundary each time that it sends a form, so the boundaries are left out. */
function* piecesOf(body: Buffer, contentType: string): Generator<Buffer> {
  const [, quoted, bare] = BOUNDARY.exec(contentType) ?? [];
  const boundary = quoted ?? bare;
  let from = 0;
  for (let count = 0; boundary !== undefined && count < MOST_PIECES; count++) {
    const at = body.indexOf(`--${boundary}`, from, 'latin1');
    if (at === -1) break;
    yield body.subarray(from, at);
    from = at + 2 + boundary.length;
  }
  yield body.subarray(from);
}
