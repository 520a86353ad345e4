import { HttpHeaders } from '#http';
import type { Exchange, ExchangeListener } from '../../web/request/exchange.js';
import { asBuffer } from './crossing.js';
import type { Call } from './messages.js';
import { percentEscapes } from '../../base/text/percent-escapes.js';

const EMPTY = Buffer.alloc(0);

function elsewhere(): never {
  throw new Error('The connection of an offloaded request belongs to the thread that accepted it.');
}

/** The plainest target that has this path and query. A canonical path has kept its `%2F` and `%25`. */
export function targetOf({ path, query }: Pick<Call, 'path' | 'query'>): string {
  const escaped = path.replace(/[^\x21-\x7e]+|[?#]/g, percentEscapes);
  return query === '' ? escaped : `${escaped}?${query}`;
}

/** A request that arrived as a message. Its body is whole, and its answer goes back as a reply, not through here. */
export class CallExchange implements Exchange {
  readonly method: string;
  readonly target: string;
  readonly contentLength: number;
  readonly body: Buffer;
  readonly remoteAddress: string;
  readonly encrypted: boolean;
  listener: ExchangeListener | undefined;
  readonly #given: Call['headers'];
  #parsed: HttpHeaders | undefined;

  constructor(call: Call) {
    this.method = call.method;
    this.remoteAddress = call.ip;
    this.encrypted = call.encrypted;
    this.target = call.sentTarget ?? targetOf(call);
    this.body = call.body === undefined ? EMPTY : asBuffer(call.body);
    this.contentLength = this.body.length;
    const { headers } = call;
    this.#given = typeof headers === 'string' ? headers : Object.assign(Object.create(null), headers);
  }

  header(name: string): string | undefined {
    const given = this.#given;
    return typeof given === 'string' ? this.#parse(given).get(name) : given[name.toLowerCase()];
  }

  headers(): Record<string, string | undefined> {
    const given = this.#given;
    return typeof given === 'string' ? this.#parse(given).toObject() : given;
  }

  #parse(lines: string): HttpHeaders {
    return (this.#parsed ??= HttpHeaders.parse(lines));
  }

  readonly read = elsewhere;
  readonly pause = elsewhere;
  readonly resume = elsewhere;
  readonly send = elsewhere;
  readonly write = elsewhere;
  readonly end = elsewhere;
  readonly abort = elsewhere;
}
