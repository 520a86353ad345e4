import type { ServerResponse } from 'node:http';
import type { HttpResponse } from '#http';

/** Writes a response's head by the rules of our own codec, which owns the framing whatever the headers say. */
export function writeNodeHead(target: ServerResponse, response: HttpResponse, isHead: boolean): void {
  const { status, body, streamed, contentType } = response;
  const bodiless = status === 204 || status === 304;
  const fields: Record<string, string | string[]> = {};
  if (contentType !== undefined && !bodiless) fields['content-type'] = contentType;
  if (response.hasHeaders) {
    for (const name of new Map(response.headers).keys()) {
      if (name === 'transfer-encoding') continue;
      const values = response.headers.getAll(name);
      // Middleware in front may have set these too.
      const earlier = name === 'set-cookie' || name === 'vary' ? (target.getHeader(name) ?? []) : [];
      fields[name] = [[earlier].flat().map(String), values].flat();
    }
  }
  if (status === 205) {
    fields['content-length'] = '0';
    response.body = undefined;
  } else if (bodiless) delete fields['content-length'];
  else if (!streamed && !(isHead && body === undefined && 'content-length' in fields)) {
    fields['content-length'] = String(typeof body === 'string' ? Buffer.byteLength(body) : (body?.length ?? 0));
  }
  // With a string body Node would send the head as UTF-8 too, where a header's bytes are Latin-1.
  if (typeof body === 'string' && response.hasHeaders && /[\x80-\xff]/.test(Object.values(fields).join())) {
    response.body = Buffer.from(body);
  }
  target.writeHead(status, fields);
}
