import { ChannelClosedError } from '../channel/errors.js';
import { inputClosed } from '../channel/events.js';
import type { ChannelPromise } from '../channel/future.js';
import type { ChannelHandler } from '../channel/handler.js';
import type { ChannelHandlerContext } from '../channel/handler-context.js';
import { HttpContent, NO_BYTES } from '../message/content.js';
import { HttpRequest } from '../message/request.js';
import { Deadline } from '../time/deadline.js';
import { positive, resolveOptions } from './codec-options.js';
import { listMembers } from './grammar.js';
import { ProtocolError } from './protocol-error.js';
import { RequestEncoder } from './request-encoder.js';
import { ResponseDecoder } from './response-decoder.js';

/** The limits of an `HttpClientCodec`. Times are in milliseconds; `Infinity` lifts a time limit. */
export interface HttpClientCodecOptions {
  /** The largest response head, in bytes. Also bounds trailers and chunk extensions. Default 16 KiB. */
  readonly headSize?: number;
  /** The time from the end of a request to the end of its response's head. Default 60 s. */
  readonly responseTimeout?: number;
  /** The longest stall within a response body, while reading is not paused. Default 30 s. */
  readonly bodyTimeout?: number;
}

/** A response that is malformed, too large, too slow or cut short. */
export class HttpResponseError extends Error {
  override readonly name: string = 'HttpResponseError';
}

interface Asked {
  readonly method: string;
  readonly upgrades: boolean;
  readonly closes: boolean;
}

/**
 * The client side of HTTP/1.1. `HttpRequest` and `HttpContent` go out as bytes. Bytes come in and go on as
 * `HttpResponse`, followed by `HttpContent` if that is `streamed`. A request that cannot get its whole response
 * causes an {@link HttpResponseError} in `exceptionCaught`, and the connection is cut.
 *
 * @example
 * channel.pipeline.addLast('http', new HttpClientCodec()).addLast({ channelRead: (ctx, message) => console.log(message) });
 * channel.writeAndFlush(new HttpRequest('GET', '/', '1.1', new HttpHeaders({ host: 'example.com' })));
 */
export class HttpClientCodec implements ChannelHandler {
  readonly sharable = false;
  readonly #responseTimeout: number;
  readonly #bodyTimeout: number;
  readonly #decoder: ResponseDecoder;
  readonly #encoder = new RequestEncoder();
  /** The requests whose responses are not complete, oldest first. */
  readonly #asked: Asked[] = [];
  #ctx!: ChannelHandlerContext;
  #deadline!: Deadline;
  #state: 'open' | 'switched' | 'ended' = 'ended';
  #decoding = false;

  constructor(options: HttpClientCodecOptions = {}) {
    const { headSize, bodyTimeout } = resolveOptions(options);
    this.#responseTimeout = positive('responseTimeout', options.responseTimeout ?? 60_000);
    this.#bodyTimeout = bodyTimeout;
    this.#decoder = new ResponseDecoder(headSize);
  }

  handlerAdded(ctx: ChannelHandlerContext): void {
    this.#ctx = ctx;
    this.#state = 'open';
    this.#deadline = new Deadline(ctx.channel.clock, () => this.#onTimeout());
    ctx.channel.closeFuture.addListener(() => this.#end());
  }

  handlerRemoved(ctx: ChannelHandlerContext): void {
    const { input } = this.#decoder;
    this.#end();
    if (input.length > 0) ctx.fireChannelRead(input.take(input.length));
    ctx.channel.resumeReading(this);
  }

  channelRead(ctx: ChannelHandlerContext, message: unknown): void {
    if (!(message instanceof Buffer)) return ctx.fireChannelRead(message);
    if (this.#state === 'ended') return;
    this.#decoder.input.append(message);
    if (this.#decoding) return;
    this.#decoding = true;
    try {
      while (this.#state === 'open' && this.#step());
      if (this.#decoder.isInBody) this.#awaitServer();
    } catch (error) {
      if (!(error instanceof ProtocolError)) throw error;
      this.#fail(`The response is not valid. ${error.message}`);
    } finally {
      this.#decoding = false;
    }
  }

  userEventTriggered(ctx: ChannelHandlerContext, event: unknown): void {
    if (event === inputClosed && this.#state === 'open') {
      if (this.#decoder.endsByClosing) this.#complete(new HttpContent(NO_BYTES, true), false);
      else this.#close();
    }
    ctx.fireUserEventTriggered(event);
  }

  channelInactive(ctx: ChannelHandlerContext): void {
    if (this.#state === 'open') this.#close();
    ctx.fireChannelInactive();
  }

  write(ctx: ChannelHandlerContext, message: unknown, promise: ChannelPromise): void {
    if (!(message instanceof HttpRequest || message instanceof HttpContent)) return void ctx.write(message, promise);
    if (this.#state !== 'open' || !ctx.channel.isActive) return void promise.fail(new ChannelClosedError());
    // Withdrawing part of a request would shift every later one.
    if (!promise.setUncancellable()) return;
    if (message instanceof HttpRequest) {
      const send = this.#encoder.prepare(message);
      const { method, headers } = message;
      const closes = listMembers(headers.get('connection') ?? '').includes('close');
      this.#asked.push({ method, upgrades: headers.has('upgrade'), closes });
      send(ctx, promise);
    } else if (!this.#encoder.writeContent(ctx, message, promise)) {
      ctx.channel.abort();
      throw new Error("A request's body does not have its declared length.");
    }
    if (this.#asked.length === 1 && !this.#decoder.isInBody) this.#awaitServer();
  }

  /** Hands on one message, and tells whether there may be another. */
  #step(): boolean {
    const decoder = this.#decoder;
    const asked = this.#asked[0];
    if (decoder.input.length === 0) return false;
    if (asked === undefined) throw new ProtocolError(502, 'No request was waiting for it.');
    const message = decoder.isInBody ? decoder.nextContent() : decoder.nextResponse(asked.method);
    if (message === undefined) return false;
    const status = message instanceof HttpContent ? 200 : message.status;
    if (status === 101 && !asked.upgrades) throw new ProtocolError(502, 'It switches protocols unasked.');
    if (
      status === 101 ||
      (asked.method === 'CONNECT' && status >= 200 && status < 300 && !(message instanceof HttpContent))
    ) {
      this.#state = 'switched';
      this.#deadline.cancel();
      // Until this codec is removed, when what has come since the head goes to the next handler.
      this.#ctx.channel.pauseReading(this);
      this.#ctx.fireChannelRead(message);
    } else if (status < 200 || decoder.isInBody) this.#ctx.fireChannelRead(message);
    else this.#complete(message, decoder.keepAlive && !asked.closes);
    return true;
  }

  #complete(last: unknown, keepAlive: boolean): void {
    this.#asked.shift();
    // Bytes that nobody asked for must not pass for the answer to a request that the handler is about to write.
    const reusable = keepAlive && (this.#asked.length > 0 || this.#decoder.input.length === 0);
    if (reusable) this.#awaitServer();
    else this.#end();
    this.#ctx.fireChannelRead(last);
    if (!reusable) this.#close();
  }

  #awaitServer(): void {
    if (this.#state !== 'open') return;
    if (this.#decoder.isInBody) this.#deadline.set(this.#bodyTimeout);
    else if (this.#asked.length > (this.#encoder.isStreaming ? 1 : 0)) this.#deadline.set(this.#responseTimeout);
    else this.#deadline.suspend();
  }

  #onTimeout(): void {
    const { isReadingPaused, resumedAt, clock } = this.#ctx.channel;
    const limit = this.#decoder.isInBody ? this.#bodyTimeout : this.#responseTimeout;
    const left = isReadingPaused ? limit : resumedAt + limit - clock.now();
    if (left > 0) this.#deadline.set(left);
    else this.#fail(`The response ${this.#decoder.isInBody ? 'stalled for' : 'did not come within'} ${limit} ms.`);
  }

  #close(): void {
    if (this.#asked.length > 0) return this.#fail('The connection ended before the response was complete.');
    this.#end();
    this.#ctx.close();
  }

  #fail(message: string): void {
    this.#end();
    this.#asked.length = 0;
    this.#ctx.fireExceptionCaught(new HttpResponseError(message));
    this.#ctx.channel.abort();
  }

  #end(): void {
    this.#state = 'ended';
    this.#deadline.cancel();
  }
}
