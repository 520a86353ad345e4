import type { HttpResponse } from '#http';

/** Most responses have only a type, and the same one. A `Response` copies `Headers` faster than it reads a list. */
let last: { readonly type: string; readonly headers: Headers } | undefined;

/** The headers of a web `Response`. `hostCounts` says that the host adds the length of the body itself. */
export function fetchHeaders(
  response: HttpResponse,
  bodiless: boolean,
  hostCounts: boolean,
): Headers | [string, string][] {
  const { body, contentType } = response;
  const type = bodiless ? undefined : contentType;
  const counted = !bodiless && body !== undefined && !hostCounts;
  if (type !== undefined && !counted && !response.hasHeaders) {
    if (last?.type !== type) last = { type, headers: new Headers({ 'content-type': type }) };
    return last.headers;
  }
  const headers: [string, string][] = [];
  let typed = false;
  for (const line of response.hasHeaders ? response.headers : []) {
    const [name] = line;
    typed ||= name === 'content-type';
    const framing = name === 'transfer-encoding' || (name === 'content-length' && (bodiless || body !== undefined));
    if (!framing) headers.push(line);
  }
  if (!typed && type !== undefined) headers.push(['content-type', type]);
  if (counted) headers.push(['content-length', String(Buffer.byteLength(body))]);
  return headers;
}
