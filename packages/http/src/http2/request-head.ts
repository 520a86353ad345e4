import { METHODS } from 'node:http';
import { readExpectation } from '../http1/request-head.js';
import { ProtocolError } from '../http1/protocol-error.js';
import { HttpHeaders, isBlank, NOT_FIELD_TEXT } from '../message/headers.js';
import { HttpRequest } from '../message/request.js';

const AUTHORITY = /^(?:(?:[\w\-.~!$&'()*+,;=]|%[0-9a-f]{2})*|\[[0-9a-f:.]+\])(?::\d*)?$/i;
/** Visible ASCII without `#`: a fragment is never sent. */
const ORIGIN_FORM = /^\/[\x21\x22\x24-\x7e]*$/;

/** The fields that opened a stream, as names and values in turn. nghttp2 has checked their syntax and order. */
export class RequestHead {
  readonly #fields: readonly string[];
  readonly #endsStream: boolean;

  constructor(fields: readonly string[], endsStream: boolean) {
    this.#fields = fields;
    this.#endsStream = endsStream;
  }

  get method(): string {
    return this.#pseudo(':method') ?? '';
  }

  /** Throws a ProtocolError for what HTTP/1.1 would refuse too. */
  toRequest(headSize: number): HttpRequest {
    const { method } = this;
    const target = this.#pseudo(':path') ?? '';
    if (target.length > headSize) throw new ProtocolError(414, `The request target is longer than ${headSize} bytes.`);
    // Two more for each name and value, as the separators of HTTP/1.1 count.
    if (this.#fields.reduce((size, text) => size + text.length + 2, 0) > headSize) {
      throw new ProtocolError(431, `The request head is larger than ${headSize} bytes.`);
    }
    if (method === 'CONNECT' || !METHODS.includes(method)) {
      throw new ProtocolError(501, 'The method is not one that this server implements.');
    }
    if (!ORIGIN_FORM.test(target) && !(target === '*' && method === 'OPTIONS')) {
      throw new ProtocolError(400, 'The request target is not a path.');
    }
    const headers = this.#headers();
    const length = this.#endsStream ? 0 : Number(headers.get('content-length') ?? -1);
    if (!Number.isSafeInteger(length)) throw new ProtocolError(400, 'Content-Length is out of range.');
    return new HttpRequest(method, target, '2', headers, length, readExpectation(headers, '2'));
  }

  #headers(): HttpHeaders {
    const fields = this.#fields;
    const lines: string[] = [];
    for (let index = 0; index < fields.length; index += 2) {
      const value = fields[index + 1]!;
      // RFC 9113, 8.2.1.
      if (value !== '' && (isBlank(value.charCodeAt(0)) || isBlank(value.charCodeAt(value.length - 1)))) {
        throw new ProtocolError(400, "A header's value starts or ends with white space.");
      }
      if (fields[index]![0] === ':') continue;
      if (NOT_FIELD_TEXT.test(value)) throw new ProtocolError(400, 'A header holds a character that is not allowed.');
      lines.push(fields[index]!, value);
    }
    const headers = HttpHeaders.ofFields(lines);
    // RFC 9113, 8.2.3 and 8.3.1.
    if (headers.getAll('cookie').length > 1) headers.set('cookie', headers.get('cookie')!);
    const host = headers.get('host');
    const authority = this.#pseudo(':authority') ?? host;
    if (authority === undefined || !AUTHORITY.test(authority)) {
      throw new ProtocolError(400, 'The authority is missing, or is not a host with an optional port.');
    }
    if (host !== undefined && host.toLowerCase() !== authority.toLowerCase()) {
      throw new ProtocolError(400, 'The Host header differs from the authority.');
    }
    return headers.set('host', authority);
  }

  #pseudo(name: string): string | undefined {
    const fields = this.#fields;
    for (let at = 0; fields[at]?.[0] === ':'; at += 2) if (fields[at] === name) return fields[at + 1];
    return undefined;
  }
}
