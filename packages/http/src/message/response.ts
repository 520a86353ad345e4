import { ByteBuf } from '../buffer/byte-buf.js';
import { HttpHeaders } from './headers.js';

/**
 * A response. The codec adds Date and the framing headers.
 *
 * @example
 * ctx.writeAndFlush(new HttpResponse(200, 'Hello', 'text/plain; charset=utf-8'));
 */
export class HttpResponse {
  status: number;
  /** A string is sent as UTF-8. */
  body: string | Uint8Array | undefined;
  /** A `content-type` among the headers wins over this. */
  contentType: string | undefined;
  /** Whether `HttpContent` messages follow, up to one marked `last`. */
  streamed = false;
  #headers: HttpHeaders | undefined;

  constructor(status: number, body?: string | Uint8Array | ByteBuf, contentType?: string) {
    this.status = status;
    this.body = typeof body === 'object' && body instanceof ByteBuf ? body.toBuffer() : body;
    this.contentType = contentType;
  }

  /** Made on first use: a response without them takes a faster path. */
  get headers(): HttpHeaders {
    return (this.#headers ??= new HttpHeaders());
  }

  set headers(headers: HttpHeaders | undefined) {
    this.#headers = headers;
  }

  /** Whether `headers` has been used or set. Asking does not make them. */
  get hasHeaders(): boolean {
    return this.#headers !== undefined;
  }
}
