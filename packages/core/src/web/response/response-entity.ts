import { attachment } from './content-disposition.js';

export type ResponseHeaders = Readonly<Record<string, string | number | readonly string[]>>;

/**
 * A status, headers and a body as one return value. It is immutable: `header` and `body` return a new entity.
 *
 * @example
 * return ResponseEntity.created(`/users/${user.id}`, user);
 * return ResponseEntity.status(202).header('Retry-After', 5).body({ queued: true });
 */
export class ResponseEntity<T = unknown> {
  readonly status: number;
  /** The body, as a route would return it. */
  readonly value: T | undefined;
  readonly headers: ResponseHeaders;

  constructor(status: number, body?: T, headers: ResponseHeaders = {}) {
    this.status = status;
    this.value = body;
    this.headers = headers;
  }

  static status(status: number): ResponseEntity<undefined> {
    return new ResponseEntity(status);
  }

  static ok<T = undefined>(body?: T): ResponseEntity<T> {
    return new ResponseEntity(200, body);
  }

  static created<T = undefined>(location: string, body?: T): ResponseEntity<T> {
    return new ResponseEntity(201, body, { location });
  }

  static noContent(): ResponseEntity<undefined> {
    return new ResponseEntity(204);
  }

  static redirect(location: string, status: 301 | 302 | 303 | 307 | 308 = 302): ResponseEntity<undefined> {
    return new ResponseEntity(status, undefined, { location });
  }

  /** Adds a header. Naming one twice sends both values. */
  header(name: string, value: string | number | readonly string[]): ResponseEntity<T> {
    const key = Object.keys(this.headers).find((each) => each.toLowerCase() === name.toLowerCase());
    const merged = key === undefined ? value : [this.headers[key], value].flat().map(String);
    return new ResponseEntity(this.status, this.value, { ...this.headers, [key ?? name]: merged });
  }

  /** Has the client save the body under a name, which may be any text. */
  download(name: string): ResponseEntity<T> {
    return new ResponseEntity(this.status, this.value, { ...this.headers, 'content-disposition': attachment(name) });
  }

  body<Body>(body: Body): ResponseEntity<Body> {
    return new ResponseEntity(this.status, body, this.headers);
  }
}
