import type { IncomingMessage, ServerResponse } from 'node:http';
import type { HttpResponse } from '#http';
import type { BodySink, Exchange, ExchangeListener } from '../../request/exchange.js';
import { ClientGone } from '../../../base/errors/client-gone.js';
import type { Limits } from '../../../base/limits.js';
import { setImmediate } from '../../../base/real-timers.js';
import { BodyState, closedError } from '../body-state.js';
import { writeNodeHead } from './head.js';
import { failCollected, fitCollectedHeaders, isCollected } from './serverless.js';

const EMPTY = Buffer.alloc(0);
const CLOSE_CONNECTION = Object.freeze({ connection: 'close' });
const ABSOLUTE_FORM = /^https?:\/\/[^/?]*\/?/i;

/** The path and query. Express has taken its mount path off. */
export function targetOf({ url = '/' }: IncomingMessage): string {
  return url[0] === '/' ? url : url.replace(ABSOLUTE_FORM, '/');
}

/** A request that `node:http` parsed. */
export class NodeExchange implements Exchange {
  readonly method: string;
  readonly target: string;
  readonly contentLength: number;
  readonly body: Buffer | undefined;
  listener: ExchangeListener | undefined = undefined;
  readonly #request: IncomingMessage;
  readonly #response: ServerResponse;
  readonly #limits: Limits;
  /** Absent until the body is asked for. Node keeps what comes before that. */
  #bodyState: BodyState | undefined;
  #blocked: NodeJS.Timeout | undefined;
  #answered = false;
  /** Middleware, such as a timeout, answered while the route ran. */
  #overtaken = false;

  constructor(request: IncomingMessage, response: ServerResponse, limits: Limits) {
    const { headers } = request;
    this.method = request.method ?? 'GET';
    this.target = targetOf(request);
    this.contentLength = headers['transfer-encoding'] === undefined ? Number(headers['content-length'] ?? 0) : -1;
    this.body = this.contentLength === 0 ? EMPTY : undefined;
    this.#request = request;
    this.#response = response;
    this.#limits = limits;
  }

  get remoteAddress(): string {
    return this.#request.socket.remoteAddress ?? '';
  }

  get encrypted(): boolean {
    return Reflect.get(this.#request.socket, 'encrypted') === true;
  }

  /** Call once dispatching has returned. A request that was answered at once needs no listener. */
  watch(): void {
    if (this.#answered) return;
    const { socket } = this.#request;
    const gone = (): void => {
      if (this.#answered) return;
      this.#bodyState?.close('gone');
      this.listener?.onGone(true);
    };
    if (socket.destroyed) gone();
    // A pipelined response has no socket until its turn, and so hears nothing of a connection that closes before it.
    else if (this.#response.socket === null) this.#request.once('close', () => socket.destroyed && gone());
    this.#response.on('close', gone);
  }

  get node(): Exchange['node'] {
    return { request: this.#request, response: this.#response };
  }

  /** From `headers`, which middleware may have changed, and which is all that some hosts give. */
  header(name: string): string | undefined {
    const lower = name.toLowerCase();
    const { headers, rawHeaders = [] } = this.#request;
    const given = Object.hasOwn(headers, lower) ? headers[lower] : undefined;
    if (given == null) return undefined;
    const value = Array.isArray(given) ? given.join(separatorOf(lower)) : String(given);
    // Of some repeated headers, such as Authorization, Node keeps only the first, and our codec joins them.
    let joined: string | undefined;
    for (let index = 0; index < rawHeaders.length; index += 2) {
      if (rawHeaders[index]!.length !== lower.length || rawHeaders[index]!.toLowerCase() !== lower) continue;
      if (joined === undefined && rawHeaders[index + 1] !== value) return value;
      joined = joined === undefined ? value : joined + separatorOf(lower) + rawHeaders[index + 1];
    }
    return joined ?? value;
  }

  headers(): Record<string, string | undefined> {
    const record: Record<string, string | undefined> = Object.create(null);
    for (const name of Object.keys(this.#request.headers)) record[name] = this.header(name);
    return record;
  }

  read(sink: BodySink): void {
    const request = this.#request;
    if (this.#answered) return sink.fail(closedError('answered'));
    if (request.readableDidRead || request.readableEnded) {
      return sink.fail(new Error('Middleware has already read the body. Mount Tymbal before any body parser.'));
    }
    if (request.destroyed) return sink.fail(new ClientGone());
    const state = new BodyState();
    this.#bodyState = state;
    state.start(sink);
    if (this.#awaitsContinue) this.#response.writeContinue();
    request.on('data', (chunk: Buffer) => state.receive(chunk));
    request.on('end', () => state.end());
    request.resume();
    // Most bodies have come with their heads, and are done before a timer would be of use.
    setImmediate(() => this.#watchStall());
  }

  get #awaitsContinue(): boolean {
    // Node sends the 100 itself unless the server listens for `checkContinue`.
    if (this.#request.headers.expect === undefined || Reflect.get(this.#response, '_sent100')) return false;
    return !isCollected(this.#response);
  }

  pause(): void {
    if (!this.#bodyState?.isReading) return;
    this.#bodyState.pause();
    this.#request.pause();
  }

  resume(): void {
    this.#bodyState?.resume();
    this.#request.resume();
    this.#watchStall();
  }

  #watchStall(): void {
    if (!this.#bodyState?.isReading || this.#request.isPaused()) return;
    this.#bodyState.limitStall(this.#limits.bodyTimeout, CLOSE_CONNECTION);
  }

  send(response: HttpResponse): void {
    const target = this.#response;
    if (target.headersSent) {
      this.#overtaken = true;
      this.#release();
      if (response.streamed) queueMicrotask(() => this.listener?.onGone(true));
      return;
    }
    writeNodeHead(target, response, this.method === 'HEAD');
    if (isCollected(target)) fitCollectedHeaders(this.#request, target);
    if (response.streamed) {
      target.on('drain', () => this.#onDrain()).flushHeaders();
      return;
    }
    this.#release();
    target.end(response.body);
  }

  write(chunk: Uint8Array | string): boolean {
    if (this.#overtaken) return false;
    if (this.#response.write(chunk)) return true;
    this.#blocked ??= setTimeout(() => this.abort(), this.#limits.keepAliveTimeout).unref();
    return false;
  }

  end(): void {
    this.#release();
    if (!this.#overtaken) this.#response.end();
  }

  abort(): void {
    if (this.#overtaken) return;
    clearTimeout(this.#blocked);
    if (isCollected(this.#response)) return failCollected(this.#response);
    const { socket } = this.#response;
    // Without chunks, as in HTTP/1.0, only a reset tells the client that the body is not whole.
    if (this.#request.httpVersion === '1.0' && socket?.localPort !== undefined && !this.encrypted)
      socket.resetAndDestroy();
    else this.#response.destroy();
  }

  #onDrain(): void {
    clearTimeout(this.#blocked);
    this.#blocked = undefined;
    // With a fast client this comes in the same turn, and the stream would leave none for other connections.
    setImmediate(() => this.listener?.onDrain());
  }

  #release(): void {
    this.#answered = true;
    clearTimeout(this.#blocked);
    if (!this.#bodyState?.isReading) return;
    this.#bodyState.close('answered');
    this.#request.resume();
  }
}

function separatorOf(name: string): string {
  return name === 'cookie' ? '; ' : ', ';
}
