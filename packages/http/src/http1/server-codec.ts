import { ChannelClosedError } from '../channel/errors.js';
import { inputClosed } from '../channel/events.js';
import type { ChannelPromise } from '../channel/future.js';
import type { ChannelHandler } from '../channel/handler.js';
import type { ChannelHandlerContext } from '../channel/handler-context.js';
import { HttpContent } from '../message/content.js';
import { HttpResponse } from '../message/response.js';
import { Deadline } from '../time/deadline.js';
import { ClientTimer, type Wait } from './client-timer.js';
import { type HttpServerCodecOptions, resolveOptions } from './codec-options.js';
import { ProtocolError } from './protocol-error.js';
import { RequestDecoder } from './request-decoder.js';
import { ResponseEncoder } from './response-encoder.js';
import { wantsKeepAlive } from './request-head.js';

/** Reading pauses when this much pipelined input is waiting. */
const WAITING_INPUT_LIMIT = 64 * 1024;
/** The most of an answered request's body that is read and dropped to keep the connection. */
const DISCARD_LIMIT = 256 * 1024;

/** No request is outstanding. */
const READY = 0;
/** A request has been handed on, and its response is not complete. */
const ANSWERING = 1;
/** The response is complete, and the request's body is not. */
const DISCARDING = 2;
/** 101 was sent: input is kept for whatever takes the codec's place. */
const SWITCHED = 3;
/** Closing, or removed: input is dropped and writes fail. */
const ENDED = 4;

/**
 * The server side of HTTP/1.1. Bytes come in and go on as `HttpRequest` and `HttpContent`; `HttpResponse` and
 * `HttpContent` go out as bytes. It hands on one request at a time, the next when the last has been answered in full,
 * and itself answers those that are malformed, too large or too slow.
 *
 * @example
 * channel.pipeline.addLast('http', new HttpServerCodec()).addLast({
 *   channelRead(ctx, message) {
 *     if (message instanceof HttpRequest) ctx.writeAndFlush(new HttpResponse(200, 'Hello', 'text/plain'));
 *   },
 * });
 */
export class HttpServerCodec implements ChannelHandler {
  readonly sharable = false;
  readonly #limits: Required<HttpServerCodecOptions>;
  readonly #decoder: RequestDecoder;
  readonly #encoder = new ResponseEncoder();
  #ctx!: ChannelHandlerContext;
  #timer!: ClientTimer;
  #state = ENDED;
  #decoding = false;
  /** A message is going out, perhaps as several writes, between which no handler may be prompted to write. */
  #encoding = false;
  #writabilityUntold = false;
  #holdsReading = false;
  /** The current request's body comes as HttpContent. */
  #bodyFollows = false;
  /** The client has asked for a 100, has not had it, and has sent none of the body. */
  #continueOwed = false;
  #hasServed = false;
  #discardEnd = 0;
  /** The channel's settings before this codec changed them. */
  #hadHalfOpen = false;
  #hadSendTimeout = Infinity;
  #inputClosed = false;
  #inputClosedTold = false;
  #draining = false;
  /** While draining, the position in the input from which no request is taken. Infinite until the loop has polled. */
  #drainEnd = Infinity;

  constructor(options: HttpServerCodecOptions = {}) {
    this.#limits = resolveOptions(options);
    this.#decoder = new RequestDecoder(this.#limits.headSize);
  }

  /**
   * Begins a graceful shutdown. An idle connection closes. Requests that have begun to arrive are answered first, the
   * last of them with `connection: close`, unless its head had already been written.
   *
   * A busy client's next request may already be on its way, so an idle connection first stays open for `grace`
   * milliseconds. Earlier quiet does not count: a proxy turns to its spare connections just when the others close.
   */
  drain(grace = 0): void {
    if (this.#draining || this.#state === ENDED) return;
    this.#draining = true;
    const { clock, closeFuture } = this.#ctx.channel;
    const finish = (): void =>
      this.#ctx.channel.afterPoll(() => {
        this.#drainEnd = this.#decoder.position + this.#decoder.unread;
        this.#decodeWaiting();
      });
    if (grace <= 0) return finish();
    const deadline = new Deadline(clock, finish);
    deadline.set(grace);
    closeFuture.addListener(() => deadline.cancel());
  }

  handlerAdded(ctx: ChannelHandlerContext): void {
    this.#ctx = ctx;
    this.#state = READY;
    this.#hadHalfOpen = ctx.channel.allowHalfOpen;
    this.#hadSendTimeout = ctx.channel.sendTimeout;
    ctx.channel.allowHalfOpen = true;
    ctx.channel.sendTimeout = this.#limits.keepAliveTimeout;
    this.#timer = new ClientTimer(ctx.channel, this.#limits, (wait) => this.#onTimeout(wait));
    this.#timer.waitFor('firstRequest');
    // Not channelInactive, which a handler before this one may fail to pass on.
    ctx.channel.closeFuture.addListener(() => this.#end());
  }

  handlerRemoved(ctx: ChannelHandlerContext): void {
    const unread = this.#decoder.takeUnread();
    this.#end();
    ctx.channel.allowHalfOpen = this.#hadHalfOpen;
    ctx.channel.sendTimeout = this.#hadSendTimeout;
    if (unread.length > 0) ctx.fireChannelRead(unread);
    if (this.#inputClosed) ctx.channel.repeatInputClosed();
  }

  channelRead(ctx: ChannelHandlerContext, message: unknown): void {
    if (!(message instanceof Buffer)) return ctx.fireChannelRead(message);
    if (this.#state === ENDED) return;
    this.#decoder.append(message);
    this.#onInput();
  }

  /** @internal */
  readLent(memory: Buffer, start: number, end: number): boolean {
    if (this.channelRead !== channelRead || this.#state === ENDED) return false;
    this.#decoder.borrow(memory, start, end);
    try {
      this.#onInput();
    } finally {
      this.#decoder.keep();
    }
    return true;
  }

  channelWritabilityChanged(ctx: ChannelHandlerContext): void {
    this.#writabilityUntold = this.#encoding;
    if (this.#encoding) return;
    if (ctx.channel.isWritable && this.#state === READY) {
      this.#timer.renew('nextRequest');
      this.#decodeSoon();
    }
    ctx.fireChannelWritabilityChanged();
  }

  userEventTriggered(ctx: ChannelHandlerContext, event: unknown): void {
    if (event !== inputClosed) return ctx.fireUserEventTriggered(event);
    this.#inputClosed = true;
    this.#decode();
  }

  write(ctx: ChannelHandlerContext, message: unknown, promise: ChannelPromise): void {
    if (this.#state === ENDED || !ctx.channel.isActive) return void promise.fail(new ChannelClosedError());
    // Withdrawing part of a response would shift every later one.
    if (!promise.setUncancellable()) return;
    this.#encoding = true;
    try {
      if (message instanceof HttpResponse) this.#writeResponse(message, promise);
      else if (message instanceof HttpContent) this.#writeContent(message, promise);
      else ctx.write(message, promise);
    } finally {
      this.#encoding = false;
    }
    if (this.#writabilityUntold && ctx.channel.isActive) this.channelWritabilityChanged(ctx);
  }

  close(ctx: ChannelHandlerContext, promise: ChannelPromise): void {
    this.#end();
    if (this.#encoder.endsByClosing) ctx.channel.abort();
    else ctx.close(promise);
  }

  #onInput(): void {
    this.#continueOwed = false;
    this.#timer.renew('body');
    this.#decode();
  }

  /** Hands on all that can be. Handlers may answer from inside it, so it loops and is never entered twice. */
  #decode(): void {
    if (this.#decoding) return;
    this.#decoding = true;
    try {
      while (this.#ctx.channel.isActive && this.#step());
      this.#settle();
    } catch (error) {
      if (error instanceof ProtocolError) this.#refuse(error);
      else this.#ctx.channel.handleUncaught(error);
    } finally {
      this.#decoding = false;
    }
  }

  /** For calls from a handler's write, which must return before that handler is given the next request. */
  #decodeSoon(): void {
    if (this.#decoding) return;
    if (this.#decoder.unread === 0) this.#decode();
    else this.#ctx.channel.clock.soon(this.#decodeWaiting.bind(this));
  }

  /** Input that had to wait is a read of its own to handlers that flush when a read is complete. */
  #decodeWaiting(): void {
    const { position } = this.#decoder;
    this.#decode();
    if (this.#state !== ENDED && this.#decoder.position > position) this.#ctx.fireChannelReadComplete();
  }

  /** Does one thing, and tells whether there may be another to do. */
  #step(): boolean {
    if (this.#state === READY) return this.#decoder.unread > 0 && this.#ctx.channel.isWritable && this.#readRequest();
    if (this.#state >= SWITCHED) return false;
    if (this.#decoder.isInBody) return this.#readContent();
    if (!this.#inputClosed || this.#inputClosedTold) return false;
    this.#inputClosedTold = true;
    this.#ctx.fireUserEventTriggered(inputClosed);
    return true;
  }

  #readRequest(): boolean {
    const request = this.#decoder.nextRequest();
    if (request === undefined) return false;
    this.#state = ANSWERING;
    this.#hasServed = true;
    this.#bodyFollows = request.body === undefined;
    this.#continueOwed = request.expectsContinue && this.#bodyFollows && this.#decoder.unread === 0;
    this.#inputClosedTold = false;
    this.#timer.waitFor('nothing');
    this.#encoder.begin(request.method === 'HEAD', request.version === '1.0', wantsKeepAlive(request));
    this.#ctx.fireChannelRead(request);
    return true;
  }

  #readContent(): boolean {
    const content = this.#decoder.nextContent();
    if (content === undefined) return false;
    if (this.#state === ANSWERING) this.#ctx.fireChannelRead(content);
    else if (content.last) this.#state = READY;
    else if (this.#decoder.position + this.#decoder.bodyRemaining > this.#discardEnd) this.#close();
    return true;
  }

  /** Decides, when nothing more can be decoded, what the connection waits for. */
  #settle(): void {
    const state = this.#state;
    const decoder = this.#decoder;
    if (state === ENDED || !this.#ctx.channel.isActive) return;
    const starved = state === READY ? decoder.unread === 0 || this.#ctx.channel.isWritable : decoder.isInBody;
    this.#holdReading(!starved && decoder.unread > WAITING_INPUT_LIMIT);

    if (!starved) {
      this.#timer.waitFor(this.#inputClosed && state !== READY ? 'lastAnswer' : 'nothing');
    } else if (state === READY && !decoder.isInHead) {
      if (this.#inputClosed || this.#drainEnd !== Infinity) this.#close();
      else this.#timer.waitFor(this.#hasServed ? 'nextRequest' : 'firstRequest');
    } else if (this.#inputClosed) {
      throw new ProtocolError(400, `The connection ended inside the request's ${state === READY ? 'head' : 'body'}.`);
    } else if (state === ANSWERING) {
      this.#timer.waitFor(this.#continueOwed ? 'nothing' : 'body');
    } else {
      this.#timer.waitFor(state === READY ? 'head' : 'remainder');
    }
  }

  #writeResponse(response: HttpResponse, promise: ChannelPromise): void {
    if (this.#state !== ANSWERING || (this.#encoder.isStreaming && response.status !== 100)) {
      throw new Error('An HttpResponse was written, but no request is waiting for one.');
    }
    if (response.status < 200) return this.#writeInterim(response, promise);
    const { streamed, body } = response;
    this.#encoder.writeResponse(this.#ctx, response, this.#isLastResponse(streamed), promise);
    if (!streamed) return this.#onAnswered();
    if (body?.length) this.#writeContent(new HttpContent(typeof body === 'string' ? body : Buffer.from(body), false));
  }

  #writeInterim(response: HttpResponse, promise: ChannelPromise): void {
    // RFC 9110, 7.8.
    if (response.status === 101 && this.#continueOwed) this.#encoder.writeInterim(this.#ctx, new HttpResponse(100));
    // A streamed response may be the first to want the body, when it is too late to say so.
    if (this.#encoder.isStreaming) promise.succeed();
    else this.#encoder.writeInterim(this.#ctx, response, promise);
    if (this.#state !== ANSWERING) return;
    if (response.status === 101) {
      this.#state = SWITCHED;
      this.#timer.waitFor('nothing');
    } else if (response.status === 100 && this.#continueOwed) {
      this.#continueOwed = false;
      this.#timer.waitFor('body');
    }
  }

  #writeContent(content: HttpContent, promise?: ChannelPromise): void {
    if (!this.#encoder.isStreaming) throw new Error('An HttpContent was written, but no streamed response is open.');
    if (!this.#encoder.writeContent(this.#ctx, content, promise)) {
      this.#cut();
      throw new Error("A streamed response's body does not have the length in its content-length header.");
    }
    if (content.last) this.#onAnswered();
    else this.#timer.renew('lastAnswer');
  }

  #isLastResponse(streamed: boolean): boolean {
    const decoder = this.#decoder;
    if (!decoder.isInBody) return this.#draining && (decoder.unread === 0 || decoder.position >= this.#drainEnd);
    // A client that was refused its 100 may or may not send the body, so what comes next cannot be framed.
    return this.#continueOwed || this.#draining || (!streamed && decoder.bodyRemaining > DISCARD_LIMIT);
  }

  #onAnswered(): void {
    if (this.#state !== ANSWERING) return;
    if (!this.#encoder.keepAlive) return this.#close();
    this.#state = this.#decoder.isInBody ? DISCARDING : READY;
    if (this.#bodyFollows) {
      this.#discardEnd = this.#decoder.position + DISCARD_LIMIT;
      // A pause that held this body back has no reader left to lift it.
      this.#ctx.channel.resumeReading();
    }
    this.#decodeSoon();
  }

  #onTimeout(wait: Wait): void {
    const { headTimeout, bodyTimeout } = this.#limits;
    if (wait === 'head' || wait === 'firstRequest') {
      this.#refuse(new ProtocolError(408, `The request head did not arrive within ${headTimeout} ms.`));
    } else if (wait === 'body') {
      this.#refuse(new ProtocolError(408, `The request body stalled for ${bodyTimeout} ms.`));
    } else if (this.#encoder.isStreaming) {
      this.#cut();
    } else {
      this.#close();
    }
  }

  #refuse(error: ProtocolError): void {
    if (this.#encoder.isStreaming) return this.#cut();
    if (this.#state === READY) this.#encoder.begin(this.#decoder.startsWithHeadMethod, false, false);
    if (this.#state <= ANSWERING) this.#encoder.writeResponse(this.#ctx, error.toResponse(), true);
    this.#close();
  }

  #holdReading(hold: boolean): void {
    if (hold === this.#holdsReading) return;
    this.#holdsReading = hold;
    if (hold) this.#ctx.channel.pauseReading(this);
    else this.#ctx.channel.resumeReading(this);
  }

  #close(): void {
    this.#end();
    this.#ctx.flush();
    this.#ctx.close();
  }

  #cut(): void {
    this.#end();
    this.#ctx.channel.abort();
  }

  #end(): void {
    this.#state = ENDED;
    this.#timer.stop();
    this.#decoder.takeUnread();
    this.#holdReading(false);
  }
}

/** Whoever overrides or wraps this method must see every read, so then none is borrowed. */
const { channelRead } = HttpServerCodec.prototype;
