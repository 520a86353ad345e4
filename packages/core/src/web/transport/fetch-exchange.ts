import type { HttpResponse } from '#http';
import { ClientGone } from '../../base/errors/client-gone.js';
import { HttpError } from '../../base/errors/http-error.js';
import type { Limits } from '../../base/limits.js';
import type { Dispatcher } from '../dispatch/dispatcher.js';
import type { BodySink, Exchange, ExchangeListener } from '../request/exchange.js';
import { detached } from '../../base/detached.js';
import { setImmediate } from '../../base/real-timers.js';
import { fetchHeaders } from './fetch-headers.js';
import { hostOf, hostSpillsIntoPath, targetOf } from './fetch-target.js';

const EMPTY = Buffer.alloc(0);
const ROOM = 64 * 1024;
/** Under Bun, a body that is declared to be no longer than this is read whole, which costs far less than a stream. */
const SMALL_BODY = 16 * 1024;
/** In seconds. */
const LONGEST_BUN_TIMEOUT = 255;

/** Requests of this turn of the event loop. Most are answered within it, and never pay for a listener or a timer. */
let recent: FetchExchange[] = [];

function awaitTurnEnd(exchange: FetchExchange): void {
  if (recent.push(exchange) === 1) detached(() => setImmediate(endTurn));
}

function endTurn(): void {
  const exchanges = recent;
  recent = [];
  for (const exchange of exchanges) exchange.onTurnEnd();
}

/** What Bun and Deno pass after the request. */
interface HostInfo {
  requestIP?(request: Request): { address: string } | null;
  timeout?(request: Request, seconds: number): void;
  readonly remoteAddr?: { readonly hostname?: string };
}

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

class FetchExchange implements Exchange {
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
  #sink: BodySink | undefined;
  #resumed: Promise<void> | undefined;
  #onResume: (() => void) | undefined;
  #output: ReadableStreamDefaultController<Uint8Array> | undefined;
  #blocked: NodeJS.Timeout | undefined;
  #onAbort: (() => void) | undefined;
  #watched = false;
  /** The whole body has been read, and its end will be told when the turn's other bodies have come. */
  #bodyWaits = false;
  #readsWhole = false;
  #stall: NodeJS.Timeout | undefined;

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
    if (this.#length !== undefined) return this.#length;
    if (this.method === 'GET' || this.method === 'HEAD') return (this.#length = 0);
    const header = this.#request.headers.get('content-length') ?? '';
    const declared = /^\d+$/.test(header) ? Number(header) : -1;
    // Bun holds a body to its declared length, and makes a stream of it as soon as `body` is looked at.
    this.#readsWhole = this.#isBun && declared > 0 && declared <= SMALL_BODY;
    return (this.#length = this.#readsWhole || this.#request.body !== null ? declared : 0);
  }

  get #isBun(): boolean {
    return this.#info?.requestIP !== undefined;
  }

  get body(): Buffer | undefined {
    return this.contentLength === 0 ? EMPTY : undefined;
  }

  get remoteAddress(): string {
    return this.#info?.requestIP?.(this.#request)?.address ?? this.#info?.remoteAddr?.hostname ?? '';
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
    if (this.#bodyWaits) {
      this.#bodyWaits = false;
      this.#closeBody();
      return awaitTurnEnd(this);
    }
    this.#watched = true;
    if (this.#readsWhole && this.#sink !== undefined) this.#limitStall();
    const { signal } = this.#request;
    this.#onAbort = () => this.#gone(signal.reason);
    if (signal.aborted) this.#onAbort();
    else signal.addEventListener('abort', this.#onAbort);
  }

  read(sink: BodySink): void {
    if (this.answered) return sink.fail(new Error('The request was answered before its body was read.'));
    if (this.#request.bodyUsed) return sink.fail(new Error('The host has already read the body.'));
    this.#sink = sink;
    const whole = this.contentLength > 0 && this.#readsWhole;
    if (whole && this.#watched) this.#limitStall();
    (whole ? this.#request.arrayBuffer() : this.#pump()).then(
      (bytes) => {
        if (bytes) this.#sink?.data(Buffer.from(bytes));
        // Parsing a turn's bodies together, and not each between two system calls, saves a quarter of the request.
        if (whole && !this.#watched) this.#bodyWaits = true;
        else this.#closeBody();
      },
      (error: unknown) => this.#closeBody(error instanceof HttpError ? error : new ClientGone()),
    );
  }

  #limitStall(cancel?: () => void): void {
    const { bodyTimeout } = this.#limits;
    this.#stall = setTimeout(() => {
      this.#closeBody(new HttpError(408, `The body stalled for ${bodyTimeout} ms.`));
      cancel?.();
    }, bodyTimeout).unref();
  }

  async #pump(): Promise<void> {
    const reader = this.#request.body!.getReader();
    for (let pieces = 1; this.#sink !== undefined; pieces++) {
      this.#limitStall(() => void reader.cancel().catch(() => {}));
      const { done, value } = await reader.read().finally(() => clearTimeout(this.#stall));
      if (done) return;
      this.#sink?.data(Buffer.from(value.buffer, value.byteOffset, value.byteLength));
      // A source that is always ready would leave no turn for anything else.
      await (this.#resumed ?? (pieces % 64 === 0 && new Promise(setImmediate)));
    }
    await reader.cancel();
  }

  pause(): void {
    this.#resumed ??= new Promise((resolve) => (this.#onResume = resolve));
  }

  resume(): void {
    this.#resumed = undefined;
    this.#onResume?.();
  }

  send(response: HttpResponse): void {
    const { status, body, streamed } = response;
    const bodiless = status === 204 || status === 205 || status === 304;
    const isHead = this.method === 'HEAD';
    const headers = fetchHeaders(response, bodiless, this.#isBun && !isHead);
    const content = bodiless || isHead ? null : streamed ? this.#stream() : (body ?? null);
    this.#resolve(new Response(content, { status, headers }));
    if (!streamed) this.#release();
  }

  #stream(): ReadableStream<Uint8Array> {
    // Bun closes a connection that is quiet for 10 s, even in the middle of a response.
    this.#info?.timeout?.(this.#request, 0);
    return new ReadableStream<Uint8Array>(
      {
        start: (output) => void (this.#output = output),
        pull: () => {
          if (this.#blocked === undefined) return;
          this.#blocked = void clearTimeout(this.#blocked);
          setImmediate(() => this.listener?.onDrain());
        },
        cancel: () => {
          this.#output = undefined;
          this.#gone(undefined);
        },
      },
      { highWaterMark: ROOM, size: (chunk) => Math.max(chunk.byteLength, 1024) },
    );
  }

  write(chunk: Uint8Array | string): boolean {
    this.#output?.enqueue(typeof chunk === 'string' ? Buffer.from(chunk) : chunk);
    if ((this.#output?.desiredSize ?? 0) > 0) return true;
    this.#blocked ??= setTimeout(
      () => this.#gone(new Error('The response was not read.')),
      this.#limits.keepAliveTimeout,
    ).unref();
    return false;
  }

  end(): void {
    this.#restoreIdleTimeout();
    this.#output = void this.#output?.close();
    this.#release();
  }

  abort(): void {
    this.#cut(new Error('The response was cut.'));
    this.#release();
  }

  #gone(reason: unknown): void {
    if (this.answered) return;
    this.#cut(reason);
    this.#closeBody(new ClientGone());
    this.listener?.onGone(true);
  }

  #cut(reason: unknown): void {
    this.#restoreIdleTimeout();
    this.#output = void this.#output?.error(reason);
    this.#reject(reason);
  }

  /** The connection outlives its stream, and Bun does not tell what its own setting was. */
  #restoreIdleTimeout(): void {
    if (this.#output === undefined) return;
    const seconds = Math.ceil(this.#limits.keepAliveTimeout / 1000);
    this.#info?.timeout?.(this.#request, Math.min(seconds, LONGEST_BUN_TIMEOUT));
  }

  #release(): void {
    this.answered = true;
    if (this.#blocked !== undefined) clearTimeout(this.#blocked);
    if (this.#onAbort !== undefined) this.#request.signal.removeEventListener('abort', this.#onAbort);
    if (this.#sink !== undefined) this.#closeBody(new Error('The request was answered before its body was read.'));
  }

  #closeBody(error?: Error): void {
    const sink = this.#sink;
    this.#sink = undefined;
    if (this.#readsWhole && this.#stall !== undefined) clearTimeout(this.#stall);
    this.resume();
    if (error === undefined) sink?.end();
    else sink?.fail(error);
  }
}
