import type { AsyncResource } from 'node:async_hooks';
import { isUtf8 } from 'node:buffer';
import type { Readable } from 'node:stream';
import { HttpHeaders } from '#http';
import type { Logger } from 'pino';
import type { BindingInput, MultipartForm } from './binding/binding-input.js';
import { ClientGone } from '../../base/errors/client-gone.js';
import type { Enclosure } from '../dispatch/enclosure.js';
import type { HandlerInterceptor } from '../dispatch/interceptors/interceptor.js';
import type { ContextHost } from './host.js';
import type { FormPart } from './multipart/form-parts.js';
import type { WebDefinition } from '../routing/web-definition.js';
import { formatCookie, parseCookies, verifyCookie, whyDiscarded } from './cookies.js';
import type { Exchange, ExchangeListener } from './exchange.js';
import { bodyTaken, bodyTooLarge, readBody } from './body/read-body.js';
import type { CookieOptions, RequestContext } from './request-context.js';
import { requestId } from './request-id.js';
import { mergeHeader } from '../response/response-headers.js';
import { toWebRequest } from './web-request.js';

const NO_VALUES: readonly string[] = [];

/** The one header that browsers send in UTF-8. The bytes of all others are Latin-1. */
const EVENT_ID = 'last-event-id';

function asUtf8(text: string): string {
  const bytes = Buffer.from(text, 'latin1');
  return isUtf8(bytes) && bytes.toString('latin1') === text ? bytes.toString() : text;
}

/** The state of one request. Whatever a handler may never ask for is made on first use. */
export class Context implements BindingInput, ExchangeListener {
  readonly exchange: Exchange;
  readonly host: ContextHost<Context>;
  path: string;
  readonly query: string;
  route: WebDefinition | undefined = undefined;
  pathValues: readonly string[] = NO_VALUES;
  body: Buffer | undefined = undefined;
  // Only declared, so that other requests do not carry them. `parts` come from a thread that has read the body.
  declare multipart?: MultipartForm;
  declare parts?: readonly FormPart[];
  declare bodyStream?: Readable;
  declare private bodyReader?: string;
  declare private webRequest?: Request;
  /** The async context that `around` filters gave the request. */
  declare scope?: AsyncResource;
  /** Set while the steps inside `around` hooks run. */
  declare enclosure?: Enclosure | undefined;
  /** Without a route: the pattern of one that has this path under another verb. */
  declare nearPattern?: string | undefined;
  /** What filters the items of a streamed answer, if not the route's `returns`. */
  declare itemFilter?: { apply(ctx: Context, value: unknown): unknown };
  /** Other ways to write the path, which bind to the same values. */
  declare aliases?: readonly string[];
  customValues: readonly unknown[] | undefined = undefined;
  responseType: string | undefined = undefined;
  /** Zero until someone chooses a status. */
  chosenStatus = 0;
  responseHeaders: HttpHeaders | undefined = undefined;
  /** The instances of the route's interceptors, and how many of them the request has reached. */
  interceptors: (HandlerInterceptor | undefined)[] | undefined = undefined;
  reached = 0;
  /** Once a request has failed or been answered, what is still running for it can no longer answer. */
  state: 'open' | 'failed' | 'answered' = 'open';
  error: unknown = undefined;
  abortReason: Error | undefined = undefined;
  /** An `after` or `around` hook will look at the result, so it must not be serialised before that. */
  wantsValue = false;
  drainListener: (() => void) | undefined = undefined;
  #cleanUps: (() => unknown)[] | undefined;
  #gone: boolean | undefined;
  #onLost: ((certain: boolean) => unknown) | undefined;
  #ip: string | undefined;
  #scheme: 'http' | 'https' | undefined;
  #id: string | undefined;
  #log: Logger | undefined;
  #headers: Record<string, string | undefined> | undefined;
  #attributes: Map<string | symbol, unknown> | undefined;
  #aborter: AbortController | undefined;
  #rawBody: Promise<Buffer> | undefined;

  constructor(exchange: Exchange, host: ContextHost<Context>) {
    const { target } = exchange;
    const mark = target.indexOf('?');
    this.exchange = exchange;
    this.host = host;
    this.path = mark === -1 ? target : target.slice(0, mark);
    this.query = mark === -1 ? '' : target.slice(mark + 1);
    exchange.listener = this;
  }

  get id(): string {
    return (this.#id ??= requestId(this.exchange.header('x-request-id')));
  }

  set id(id: string) {
    this.#id = id;
  }

  get method(): string {
    return this.exchange.method;
  }

  get target(): string {
    return this.exchange.target;
  }

  get ip(): string {
    if (this.#ip !== undefined) return this.#ip;
    const address = this.exchange.remoteAddress;
    // A dual-stack socket reports an IPv4 client in IPv6 form.
    return (this.#ip = address[0] === ':' ? address.replace(/^::ffff:(?=\d+\.)/, '') : address);
  }

  set ip(ip: string) {
    this.#ip = ip;
  }

  get scheme(): 'http' | 'https' {
    return this.#scheme ?? (this.exchange.encrypted ? 'https' : 'http');
  }

  set scheme(scheme: 'http' | 'https') {
    this.#scheme = scheme;
  }

  get httpVersion(): string | undefined {
    const version = this.exchange.httpVersion ?? this.node?.request.httpVersion;
    return version === '2.0' ? '2' : version;
  }

  get headers(): Record<string, string | undefined> {
    if (this.#headers !== undefined) return this.#headers;
    const headers = (this.#headers = this.exchange.headers());
    if (headers[EVENT_ID] !== undefined) headers[EVENT_ID] = asUtf8(headers[EVENT_ID]);
    return headers;
  }

  /** The headers as text, unless someone has had `headers`, and may have changed them. */
  get headerLines(): string | undefined {
    return this.#headers === undefined ? this.exchange.headerLines?.() : undefined;
  }

  get log(): Logger {
    return (this.#log ??= this.host.log.child({ requestId: this.id }));
  }

  get attributes(): Map<string | symbol, unknown> {
    return (this.#attributes ??= new Map());
  }

  /** Asking does not make them. */
  get hasAttributes(): boolean {
    return this.#attributes !== undefined && this.#attributes.size > 0;
  }

  set attributes(attributes: Map<string | symbol, unknown>) {
    this.#attributes = attributes;
  }

  get signal(): AbortSignal {
    if (this.#aborter === undefined) {
      this.#aborter = new AbortController();
      if (this.abortReason !== undefined) this.#aborter.abort(this.abortReason);
    }
    return this.#aborter.signal;
  }

  get request(): Request {
    return (this.webRequest ??= toWebRequest(this));
  }

  get node(): RequestContext['node'] {
    return this.exchange.node;
  }

  get status(): number {
    return this.chosenStatus || (this.route?.status ?? 200);
  }

  get bodyLimit(): number {
    return this.route?.bodyLimit ?? this.host.limits.bodySize;
  }

  header(name: string): string | undefined {
    if (this.#headers !== undefined) return this.#headers[name.toLowerCase()];
    const value = this.exchange.header(name);
    return value !== undefined && name.length === EVENT_ID.length && name.toLowerCase() === EVENT_ID
      ? asUtf8(value)
      : value;
  }

  /** Makes a function run in this request's async context, whichever socket, timer or other request calls it. */
  bind<Args extends unknown[], Result>(work: (...args: Args) => Result): (...args: Args) => Result {
    const { scope } = this;
    return scope === undefined ? work : (...args) => scope.runInAsyncScope(work, undefined, ...args);
  }

  cookie(name: string, options?: { readonly signed?: boolean }): string | undefined {
    const text = parseCookies(this.header('cookie'))[name];
    return options?.signed ? verifyCookie(name, text, this.host.cookieSecrets) : text;
  }

  rawBody(): Promise<Buffer> {
    if (this.bodyReader !== undefined) return Promise.reject(bodyTaken(this.bodyReader));
    const { exchange, bodyLimit } = this;
    if ((exchange.body?.length ?? exchange.contentLength) > bodyLimit) return Promise.reject(bodyTooLarge(bodyLimit));
    return (this.#rawBody ??= exchange.body ? Promise.resolve(exchange.body) : readBody(exchange, bodyLimit));
  }

  /** Hands the body to a reader that does not keep it. Gives the bytes if they are buffered already. */
  takeBody(reader: string): Buffer | Promise<Buffer> | undefined {
    if (this.#rawBody === undefined) this.bodyReader = reader;
    return this.#rawBody ?? this.exchange.body;
  }

  setStatus(status: number): void {
    if (!Number.isInteger(status) || status < 200 || status > 599) {
      throw new RangeError(`A response needs a status from 200 to 599, not ${status}.`);
    }
    if (this.state !== 'answered') this.chosenStatus = status;
  }

  setHeader(name: string, value: string | number | readonly string[]): void {
    mergeHeader((this.responseHeaders ??= new HttpHeaders()), name, value);
    if (name.length !== 10 || name.toLowerCase() !== 'set-cookie') return;
    for (const reason of [value].flat().map(String).map(whyDiscarded)) if (reason) this.host.warnOnce(reason);
  }

  setCookie(name: string, value: string, options: CookieOptions = {}): void {
    this.setHeader('set-cookie', formatCookie(name, value, options, this.host.cookieSecrets));
  }

  /** Registers work for the very end of the request. The latest runs first. */
  onEnd(cleanUp: () => unknown): void {
    (this.#cleanUps ??= []).push(cleanUp);
  }

  takeCleanUp(): (() => unknown) | undefined {
    return this.#cleanUps?.pop();
  }

  abort(reason: Error): void {
    this.abortReason ??= reason;
    if (this.#aborter !== undefined) this.bind(() => this.#aborter!.abort(reason))();
  }

  /** Sets the one function that hears that the client has left; with `onlyCertain`, not that it has closed its side. */
  onLost(listener: (reason: Error) => void, onlyCertain = false): void {
    this.#onLost = this.bind((certain) => (certain || !onlyCertain) && listener(this.abortReason!));
    if (this.#gone !== undefined) this.#onLost(this.#gone);
  }

  onGone(certain: boolean): void {
    this.#gone ||= certain;
    this.abort(new ClientGone());
    this.#onLost?.(certain);
  }

  onAnswered(status: number): void {
    if (this.state === 'answered') return;
    this.chosenStatus = status;
    try {
      this.bind(() => this.host.answer(this, undefined))();
    } catch (error) {
      this.host.fail(this, error);
    }
  }

  onDrain(): void {
    this.drainListener?.();
  }
}
