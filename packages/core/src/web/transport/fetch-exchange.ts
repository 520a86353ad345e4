import type { HttpResponse } from '#http';
import { ClientGone } from '../../base/errors/client-gone.js';
import { HttpError } from '../../base/errors/http-error.js';
import type { Limits } from '../../base/limits.js';
import type { Dispatcher } from '../dispatch/dispatcher.js';
import type { BodySink, Exchange, ExchangeListener } from '../request/exchange.js';
import { BodyState, closedError } from './body-state.js';
import { pumpBody } from './fetch-body.js';
import { fetchHeaders } from './fetch-headers.js';
import { isBun, remoteAddressOf, restoreIdleTimeout, suspendIdleTimeout, type HostInfo } from './fetch-host.js';
import { FetchOutput, type OutputOwner } from './fetch-output.js';
import { hostOf, hostSpillsIntoPath, targetOf } from './fetch-target.js';
import { awaitTurnEnd } from './fetch-turn.js';

const EMPTY = Buffer.alloc(0);
/** Under Bun, a body that is declared to be no longer than this is read whole, which costs far less than a stream. */
const SMALL_BODY = 16 * 1024;

/** Answers a web `Request`. It rejects only if the request's signal aborts first. */
export function serveFetch(dispatcher: Dispatcher, limits: Limits, request: Request, info: unknown): Promise<Response> {
  return new Promise((resolve, reject) => {
    const exchange = new FetchExchange(request, info as HostInfo | undefined, limits, resolve, reject);
    dispatcher.dispatch(exchange, refusalOf(request, exchange.target, limits));
    if (!exchange.answered) awaitTurnEnd(exchange);
  });
}

/** What our own codec would have refused, and a host lets through. */
function refusalOf(request: Request, target: string, { headSize }: Limits): HttpError | undefined {
  if (hostSpillsIntoPath(request)) return new HttpError(400, 'The Host header is not a host with an optional port.');
  if (target.length > headSize) return new HttpError(414, `The target is longer than ${headSize} bytes.`);
  return undefined;
}

/** A request that a host gave as a web `Request`. */
class FetchExchange implements Exchange, OutputOwner {
  readonly method: string;
  readonly target: string;
  listener: ExchangeListener | undefined = undefined;
  readonly #request: Request;
  readonly #info: HostInfo | undefined;
  readonly #limits: Limits;
  readonly #resolve: (response: Response) => void;
  readonly #reject: (reason: unknown) => void;
  #length: number | undefined;
  answered = false;
  /** Absent until the body is asked for. The host keeps what comes before that. */
  #bodyState: BodyState | undefined;
  #readsWhole = false;
  /** The whole body has been read, and its end will be told when the turn's other bodies have come. */
  #endWaits = false;
  #output: FetchOutput | undefined;
  /** Present once the request has outlasted its first turn. */
  #onAbort: (() => void) | undefined;

  constructor(
    request: Request,
    info: HostInfo | undefined,
    limits: Limits,
    resolve: (response: Response) => void,
    reject: (reason: unknown) => void,
  ) {
    this.method = request.method;
    this.target = targetOf(request.url);
    this.#request = request;
    this.#info = info;
    this.#limits = limits;
    this.#resolve = resolve;
    this.#reject = reject;
  }

  get contentLength(): number {
    this.#length ??= this.#measureBody();
    return this.#length;
  }

  #measureBody(): number {
    if (this.method === 'GET' || this.method === 'HEAD') return 0;
    const header = this.#request.headers.get('content-length') ?? '';
    const declared = /^\d+$/.test(header) ? Number(header) : -1;
    // Bun holds a body to its declared length, and makes a stream of it as soon as `body` is looked at.
    this.#readsWhole = isBun(this.#info) && declared > 0 && declared <= SMALL_BODY;
    const hasBody = this.#readsWhole || this.#request.body !== null;
    return hasBody ? declared : 0;
  }

  get body(): Buffer | undefined {
    return this.contentLength === 0 ? EMPTY : undefined;
  }

  get remoteAddress(): string {
    return remoteAddressOf(this.#request, this.#info);
  }

  get encrypted(): boolean {
    return this.#request.url.startsWith('https');
  }

  header(name: string): string | undefined {
    return this.#request.headers.get(name) ?? (name.toLowerCase() === 'host' ? hostOf(this.#request.url) : undefined);
  }

  headers(): Record<string, string | undefined> {
    const record: Record<string, string | undefined> = Object.create(null);
    for (const name of this.#request.headers.keys()) record[name] = this.header(name);
    const host = this.header('host');
    if (host !== undefined) record.host = host;
    return record;
  }

  /** Called at the end of a turn that has not answered the request. */
  onTurnEnd(): void {
    if (this.answered) return;
    if (this.#endWaits) {
      this.#endWaits = false;
      this.#bodyState?.end();
      return awaitTurnEnd(this);
    }
    this.#watch();
  }

  /** Begins to look out for a client that stalls or leaves. */
  #watch(): void {
    if (this.#readsWhole) this.#limitStall();
    const { signal } = this.#request;
    this.#onAbort = () => this.onGone(signal.reason);
    if (signal.aborted) this.#onAbort();
    else signal.addEventListener('abort', this.#onAbort);
  }

  get #isWatched(): boolean {
    return this.#onAbort !== undefined;
  }

  read(sink: BodySink): void {
    if (this.answered) return sink.fail(closedError('answered'));
    if (this.#request.bodyUsed) return sink.fail(new Error('The host has already read the body.'));
    const state = new BodyState();
    this.#bodyState = state;
    state.start(sink);
    const fail = (error: unknown): void => state.fail(error instanceof HttpError ? error : new ClientGone());
    if (this.contentLength > 0 && this.#readsWhole) {
      if (this.#isWatched) this.#limitStall();
      this.#request.arrayBuffer().then((bytes) => this.#onWholeBody(state, bytes), fail);
    } else {
      pumpBody(this.#request, state, this.#limits.bodyTimeout).then(() => state.end(), fail);
    }
  }

  #onWholeBody(state: BodyState, bytes: ArrayBuffer): void {
    state.receive(Buffer.from(bytes));
    if (this.#isWatched) return state.end();
    // Parsing a turn's bodies together, and not each between two system calls, saves a quarter of the request.
    this.#endWaits = true;
  }

  #limitStall(): void {
    this.#bodyState?.limitStall(this.#limits.bodyTimeout)?.unref();
  }

  pause(): void {
    this.#bodyState?.pause();
  }

  resume(): void {
    this.#bodyState?.resume();
  }

  send(response: HttpResponse): void {
    const { status } = response;
    const bodiless = status === 204 || status === 205 || status === 304;
    const isHead = this.method === 'HEAD';
    const headers = fetchHeaders(response, bodiless, isBun(this.#info) && !isHead);
    const content = bodiless || isHead ? null : this.#contentOf(response);
    this.#resolve(new Response(content, { status, headers }));
    if (!response.streamed) this.#release();
  }

  #contentOf(response: HttpResponse): ConstructorParameters<typeof Response>[0] {
    if (!response.streamed) return response.body ?? null;
    suspendIdleTimeout(this.#request, this.#info);
    this.#output = new FetchOutput(this, this.#limits.keepAliveTimeout);
    return this.#output.stream;
  }

  write(chunk: Uint8Array | string): boolean {
    return this.#output?.write(chunk) ?? false;
  }

  end(): void {
    this.#restoreIdleTimeout();
    this.#output?.end();
    this.#release();
  }

  abort(): void {
    this.#cut(new Error('The response was cut.'));
    this.#release();
  }

  onDrain(): void {
    this.listener?.onDrain();
  }

  onGone(reason: unknown): void {
    if (this.answered) return;
    this.#cut(reason);
    this.#bodyState?.close('gone');
    this.listener?.onGone(true);
  }

  #cut(reason: unknown): void {
    this.#restoreIdleTimeout();
    this.#output?.cut(reason);
    this.#reject(reason);
  }

  #restoreIdleTimeout(): void {
    if (this.#output?.isOpen) restoreIdleTimeout(this.#request, this.#info, this.#limits.keepAliveTimeout);
  }

  #release(): void {
    this.answered = true;
    this.#output?.release();
    if (this.#onAbort !== undefined) this.#request.signal.removeEventListener('abort', this.#onAbort);
    this.#bodyState?.close('answered');
  }
}
