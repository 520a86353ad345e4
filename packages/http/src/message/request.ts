import { NO_BYTES } from './content.js';
import { HttpHeaders } from './headers.js';

/** The protocol version that a request came in. */
export type HttpVersion = '1.0' | '1.1' | '2';

/** The head of a request. Unless `body` is set, `HttpContent` messages follow it. */
export class HttpRequest {
  method: string;
  /** The path and query as they were sent, or '*'. An absolute URL is reduced to these, and its authority is the Host. */
  target: string;
  readonly version: HttpVersion;
  readonly headers: HttpHeaders;
  /** The declared length of the body: 0 when there is none, -1 when it is not known ahead. */
  readonly contentLength: number;
  /** Whether the client may wait for `new HttpResponse(100)` before it sends the body. */
  readonly expectsContinue: boolean;
  /** The whole body, if it had a declared length and arrived with the head. Empty when there is none. */
  body: Buffer | undefined;

  constructor(
    method: string,
    target: string,
    version: HttpVersion = '1.1',
    headers: HttpHeaders = new HttpHeaders(),
    contentLength = 0,
    expectsContinue = false,
    body: Buffer | undefined = contentLength === 0 ? NO_BYTES : undefined,
  ) {
    this.method = method;
    this.target = target;
    this.version = version;
    this.headers = headers;
    this.contentLength = contentLength;
    this.expectsContinue = expectsContinue;
    this.body = body;
  }
}
