import { checkHeaderValue, isBlank } from '../message/headers.js';
import type { HttpResponse } from '../message/response.js';

/** The codec's own length, and what belongs to an HTTP/1.1 connection (RFC 9113, 8.2.2). */
const DROPPED = new Set([
  'content-length',
  'connection',
  'http2-settings',
  'keep-alive',
  'proxy-connection',
  'te',
  'transfer-encoding',
  'upgrade',
]);

/** A response's fields as node:http2 takes them. A response that cannot be sent throws here, before anything changes. */
export class ResponseHead {
  readonly fields: Record<string, string | string[]> = Object.create(null);
  readonly interim: boolean;
  /** Whether the status and the method let a body follow. */
  readonly allowsBody: boolean;
  readonly length: number | undefined;
  readonly endsStream: boolean;

  constructor(response: HttpResponse, bodySize: number, isHead: boolean) {
    const { status, streamed, contentType } = response;
    if (!Number.isInteger(status) || status < 100 || status > 599 || status === 101) {
      throw new RangeError(`An HTTP/2 request cannot be answered with the status ${status}.`);
    }
    const { fields } = this;
    const statusHasBody = status >= 200 && status !== 204 && status !== 205 && status !== 304;
    fields[':status'] = String(status);
    if (statusHasBody && contentType !== undefined) {
      fields['content-type'] = checkHeaderValue('content-type', contentType);
    }
    let declared: number | undefined;
    if (response.hasHeaders) {
      const { headers } = response;
      // Repeats are joined, since Node throws for those of many names.
      for (const [name, value] of Object.entries(headers.toObject())) {
        if (name === 'set-cookie') fields[name] = headers.getAll(name).map(trim);
        else if (!DROPPED.has(name)) fields[name] = trim(value);
        else if (name === 'content-length' && /^\d{1,15}$/.test(value)) declared = Number(value);
      }
    }
    if (status < 200 || status === 204) this.length = undefined;
    else if (status === 205) this.length = 0;
    else if (status === 304 || streamed) this.length = declared;
    else this.length = isHead && bodySize === 0 ? (declared ?? 0) : bodySize;
    if (this.length !== undefined) fields['content-length'] = String(this.length);
    this.interim = status < 200;
    this.allowsBody = statusHasBody && !isHead;
    this.endsStream = !this.interim && (!this.allowsBody || (!streamed && bodySize === 0));
  }
}

/** Blanks around a value, which HTTP/1.1 ignores, make an HTTP/2 message malformed (RFC 9113, 8.2.1). */
function trim(value: string): string {
  const blank = (index: number): boolean => isBlank(value.charCodeAt(index));
  let [start, end] = [0, value.length];
  while (start < end && blank(start)) start++;
  while (end > start && blank(end - 1)) end--;
  return value.slice(start, end);
}
