import { HttpContent, NO_BYTES } from '../message/content.js';
import { HttpHeaders } from '../message/headers.js';
import { HttpResponse } from '../message/response.js';
import { type BodyDecoder, SizedBodyDecoder } from './body-decoder.js';
import { ChunkedBodyDecoder } from './chunked-body-decoder.js';
import { HeadScanner } from './head-scanner.js';
import { InputBuffer } from './input-buffer.js';
import { ProtocolError } from './protocol-error.js';
import { checkFramingTabs, readBodyLength, wantsKeepAlive } from './request-head.js';

/** RFC 9112, 4. The space before an empty reason is often left out. */
const STATUS_LINE = /^HTTP\/1\.(\d) ([1-5]\d\d)(?: [\t -~\x80-\xff]*)?\r\n/;

const untilClose: BodyDecoder = {
  remaining: 0,
  next: (input) => (input.length === 0 ? undefined : new HttpContent(input.take(input.length), false)),
};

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
    checkFramingTabs(head);
    const length = readBodyLength(headers, version);
    if (status < 200 || (method === 'CONNECT' && status < 300)) return response;
    this.keepAlive = wantsKeepAlive({ headers, version });
    if (method === 'HEAD' || status === 204 || status === 304) return response;

    if (length < 0) this.#body = new ChunkedBodyDecoder(this.#headSize);
    else if (!headers.has('content-length')) this.#body = untilClose;
    else if (length > input.length) this.#body = new SizedBodyDecoder(length);
    response.streamed = this.isInBody;
    response.body = this.isInBody ? undefined : input.take(length);
    return response;
  }

  /** Call only while `isInBody`. */
  nextContent(): HttpContent | undefined {
    const content = this.#body!.next(this.input);
    if (content?.last) this.#body = undefined;
    return content;
  }
}
