import { HttpContent, HttpResponse, type Channel, type ChannelHandlerContext, type HttpRequest } from '#http';
import type { BodySink, Exchange, ExchangeListener } from '../request/exchange.js';
import { BodyState, type CloseReason } from './body-state.js';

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
  /** Absent if the body came with the head. */
  readonly #bodyState: BodyState | undefined;
  #takeOver: ((channel: Channel) => void) | undefined;

  constructor(request: HttpRequest, owner: ExchangeOwner) {
    this.method = request.method;
    this.target = request.target;
    this.contentLength = request.contentLength;
    this.body = request.body;
    this.#request = request;
    this.#owner = owner;
    this.#bodyState = request.body === undefined ? new BodyState() : undefined;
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
    const state = this.#bodyState;
    if (state === undefined) return sink.fail(new Error('The body came with the head, so there is nothing to read.'));
    const cameEarly = state.hasEarlyContent;
    const clientWaits = this.#request.expectsContinue && state.isUnread && !cameEarly;
    state.start(sink);
    if (clientWaits) this.#owner.ctx.writeAndFlush(new HttpResponse(100));
    if (cameEarly) this.resume();
  }

  pause(): void {
    if (this.#bodyState?.pause()) this.#owner.ctx.channel.pauseReading();
  }

  resume(): void {
    if (this.#bodyState?.resume()) this.#owner.ctx.channel.resumeReading();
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

  onContent({ data, last }: HttpContent): void {
    const state = this.#bodyState;
    if (state === undefined) return;
    const chunk = typeof data === 'string' ? Buffer.from(data) : data;
    if (last) return state.receiveLast(chunk);
    state.receive(chunk);
    // Nobody has asked for it yet. With reading paused, what is kept is at most one read's worth.
    if (state.isUnread) this.pause();
  }

  onInactive(): void {
    this.#closeBody('gone');
    this.listener?.onGone(true);
  }

  /** Before the last write, because that write may let the codec hand on the next request. */
  #release(): void {
    this.#owner.release(this);
    this.#closeBody('answered');
  }

  #closeBody(reason: CloseReason): void {
    this.#bodyState?.close(reason);
    this.resume();
  }
}

export interface ExchangeOwner {
  readonly ctx: ChannelHandlerContext;
  release(exchange: ChannelExchange): void;
}
