import { HttpContent, NO_BYTES } from '../message/content.js';
import { HttpHeaders } from '../message/headers.js';
import type { HttpVersion } from '../message/request.js';
import { HttpResponse } from '../message/response.js';
import { type BodyDecoder, SizedBodyDecoder } from './body-decoder.js';
import { ChunkedBodyDecoder } from './chunked-body-decoder.js';
import { listMembers } from './grammar.js';
import { HeadScanner } from './head-scanner.js';
import { InputBuffer } from './input-buffer.js';
import { ProtocolError } from './protocol-error.js';
import { checkFramingTabs, readBodyLength, wantsKeepAlive } from './request-head.js';

/** RFC 9112, 4. The space before an empty reason is often left out, and statuses above 599 are in use (RFC 9110, 15). */
const STATUS_LINE = /^HTTP\/1\.(\d) ([1-9]\d\d)(?: [\t -~\x80-\xff]*)?\r\n/;

const untilClose: BodyDecoder = {
  remaining: 0,
  next: (input) => (input.length === 0 ? undefined : new HttpContent(input.take(input.length), false)),
};

/** What ends a body: its length, its last chunk, or the connection. Unlike a request, a response may have any coding. */
function readFraming(headers: HttpHeaders, version: HttpVersion): number | 'chunked' | 'close' {
  const encoding = headers.get('transfer-encoding');
  if (encoding === undefined) return headers.has('content-length') ? readBodyLength(headers, version) : 'close';
  if (headers.has('content-length'))
    throw new ProtocolError(502, 'Content-Length and Transfer-Encoding are both present.');
  if (version === '1.0') throw new ProtocolError(502, 'HTTP/1.0 has no Transfer-Encoding.');
  const codings = listMembers(encoding);
  const chunked = codings.filter((coding) => /^chunked\b(?!-)/.test(coding));
  // Recipients disagree on whether these end in chunks.
  if (codings.includes('') || chunked.length > 1 || chunked.some((coding) => coding !== 'chunked')) {
    throw new ProtocolError(502, 'Transfer-Encoding has an empty member, or chunked twice or with parameters.');
  }
  return codings.at(-1) === 'chunked' ? 'chunked' : 'close';
}

/** Turns bytes into responses and their bodies, on demand. Throws a ProtocolError, after which it must not be used. */
export class ResponseDecoder {
  readonly input = new InputBuffer();
  /** Whether the server lets the connection go on after the last response. */
  keepAlive = true;
  readonly #scanner: HeadScanner;
  readonly #headSize: number;
  #body: BodyDecoder | undefined;

  constructor(headSize: number) {
    this.#scanner = new HeadScanner(headSize);
    this.#headSize = headSize;
  }

  get isInBody(): boolean {
    return this.#body !== undefined;
  }

  get endsByClosing(): boolean {
    return this.#body === untilClose;
  }

  /** The next response to a request with this method, framed as RFC 9112, 6.3 says. */
  nextResponse(method: string): HttpResponse | undefined {
    const { input } = this;
    const offsets = this.#scanner.scanResponse(input);
    if (offsets === undefined) return undefined;
    const head = input.take(offsets.at(-1)! + 2).toString('latin1');
    const line = STATUS_LINE.exec(head);
    if (line === null) throw new ProtocolError(502, 'The status line is not that of HTTP/1.');
    const [version, status] = [line[1] === '0' ? '1.0' : '1.1', Number(line[2])] as const;
    const response = new HttpResponse(status, NO_BYTES);
    const headers = (response.headers = HttpHeaders.ofHead(head, offsets));
    if (status < 200 || (method === 'CONNECT' && status < 300)) return response;
    this.keepAlive = wantsKeepAlive({ headers, version });
    if (method === 'HEAD' || status === 204 || status === 304) return response;

    checkFramingTabs(head);
    const framing = readFraming(headers, version);
    if (framing === 'chunked') this.#body = new ChunkedBodyDecoder(this.#headSize);
    else if (framing === 'close') this.#body = untilClose;
    else if (framing > input.length) this.#body = new SizedBodyDecoder(framing);
    else response.body = input.take(framing);
    response.streamed = this.isInBody;
    if (response.streamed) response.body = undefined;
    return response;
  }

  /** Call only while `isInBody`. */
  nextContent(): HttpContent | undefined {
    const content = this.#body!.next(this.input);
    if (content?.last) this.#body = undefined;
    return content;
  }
}
