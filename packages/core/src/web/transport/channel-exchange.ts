import { HttpContent, HttpResponse, type Channel, type ChannelHandlerContext, type HttpRequest } from '#http';
import type { BodySink, Exchange, ExchangeListener } from '../request/exchange.js';
import { ClientGone } from '../../base/errors/client-gone.js';

const LAST = Buffer.alloc(0);

/** A request that came down a channel's pipeline. */
export class ChannelExchange implements Exchange {
  readonly method: string;
  readonly target: string;
  readonly contentLength: number;
  readonly body: Buffer | undefined;
  listener: ExchangeListener | undefined = undefined;
  readonly #request: HttpRequest;
  readonly #owner: ExchangeOwner;
  #sink: BodySink | undefined;
  /** Content that arrived before anyone asked for it. Reading pauses meanwhile, so it is at most one read's worth. */
  #early: HttpContent[] | undefined;
  #paused = false;
  #takeOver: ((channel: Channel) => void) | undefined;
  /** Why the body can no longer be read. */
  #closed: 'gone' | 'answered' | undefined;

  constructor(request: HttpRequest, owner: ExchangeOwner) {
    this.method = request.method;
    this.target = request.target;
    this.contentLength = request.contentLength;
    this.body = request.body;
    this.#request = request;
    this.#owner = owner;
  }

  get remoteAddress(): string {
    return this.#owner.ctx.channel.remoteAddress?.address ?? '';
  }

  get encrypted(): boolean {
    return this.#owner.ctx.channel.encrypted;
  }

  get httpVersion(): string {
    return this.#request.version;
  }

  header(name: string): string | undefined {
    return this.#request.headers.get(name);
  }

  headers(): Record<string, string | undefined> {
    return this.#request.headers.toObject();
  }

  headerLines(): string {
    return this.#request.headers.toString();
  }

  read(sink: BodySink): void {
    if (this.#closed !== undefined) return sink.fail(this.#closedError());
    this.#sink = sink;
    const early = this.#early;
    this.#early = undefined;
    if (this.#request.expectsContinue && early === undefined) this.#owner.ctx.writeAndFlush(new HttpResponse(100));
    early?.forEach((content) => this.onContent(content));
    if (early !== undefined) this.resume();
  }

  pause(): void {
    if (this.#paused || this.#closed !== undefined) return;
    this.#paused = true;
    this.#owner.ctx.channel.pauseReading();
  }

  resume(): void {
    if (!this.#paused) return;
    this.#paused = false;
    this.#owner.ctx.channel.resumeReading();
  }

  send(response: HttpResponse): void {
    if (!response.streamed) this.#release();
    const sent = this.#owner.ctx.writeAndFlush(response);
    // Not at once: a handler may hold the response, and it has yet to pass the codec.
    if (this.#takeOver !== undefined) sent.addListener(() => response.status === 101 && this.#handOver(sent.isSuccess));
  }

  get upgradeObstacle(): string | undefined {
    const { version } = this.#request;
    return version === '1.1' ? undefined : `HTTP/${version}`;
  }

  upgrade(takeOver: (channel: Channel) => void): void {
    this.#takeOver = takeOver;
  }

  #handOver(sent: boolean): void {
    const { ctx } = this.#owner;
    if (!sent || !ctx.channel.isActive) return ctx.channel.abort();
    try {
      this.#takeOver!(ctx.channel);
    } catch (error) {
      ctx.fireExceptionCaught(error);
    }
  }

  write(chunk: Uint8Array | string): boolean {
    const { ctx } = this.#owner;
    const data = typeof chunk === 'string' ? chunk : Buffer.from(chunk.buffer, chunk.byteOffset, chunk.byteLength);
    ctx.writeAndFlush(new HttpContent(data, false));
    return ctx.channel.isWritable;
  }

  end(): void {
    this.#release();
    this.#owner.ctx.writeAndFlush(new HttpContent(LAST, true));
  }

  abort(): void {
    this.#owner.ctx.channel.abort();
  }

  onContent(content: HttpContent): void {
    const sink = this.#sink;
    if (sink === undefined) {
      if (this.#closed !== undefined) return;
      (this.#early ??= []).push(content);
      if (!content.last) this.pause();
      return;
    }
    if (content.last) this.#sink = undefined;
    if (content.data.length > 0) sink.data(typeof content.data === 'string' ? Buffer.from(content.data) : content.data);
    if (content.last) sink.end();
  }

  onInactive(): void {
    this.#closeBody('gone');
    this.listener?.onGone(true);
  }

  /** Before the last write, because that write may let the codec hand on the next request. */
  #release(): void {
    this.#owner.release(this);
    if (this.body === undefined) this.#closeBody('answered');
  }

  #closeBody(reason: 'gone' | 'answered'): void {
    const sink = this.#sink;
    this.#closed ??= reason;
    this.#sink = this.#early = undefined;
    sink?.fail(this.#closedError());
    this.resume();
  }

  #closedError(): Error {
    return this.#closed === 'gone' ? new ClientGone() : new Error('The request was answered before its body was read.');
  }
}

export interface ExchangeOwner {
  readonly ctx: ChannelHandlerContext;
  release(exchange: ChannelExchange): void;
}
