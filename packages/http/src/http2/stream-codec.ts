import { asBuffer, ByteBuf } from '../buffer/byte-buf.js';
import { ChannelClosedError } from '../channel/errors.js';
import type { ChannelPromise } from '../channel/future.js';
import type { ChannelHandler } from '../channel/handler.js';
import type { ChannelHandlerContext } from '../channel/handler-context.js';
import { ClientTimer } from '../http1/client-timer.js';
import { ProtocolError } from '../http1/protocol-error.js';
import { HttpContent, NO_BYTES } from '../message/content.js';
import type { HttpRequest } from '../message/request.js';
import { HttpResponse } from '../message/response.js';
import type { Http2Limits } from './options.js';
import { RequestHead } from './request-head.js';
import { ResponseHead } from './response-head.js';

/** A stream's `http` handler: one request and its response, by the rules of the HTTP/1.1 codec. */
export class StreamCodec implements ChannelHandler {
  readonly #limits: Http2Limits;
  #ctx!: ChannelHandlerContext;
  #timer: ClientTimer | undefined;
  #state: 'waiting' | 'streaming' | 'answered' = 'waiting';
  #isHead = false;
  #inBody = false;
  #dropsBody = false;
  /** What a streamed body still owes of its declared length. */
  #remaining: number | undefined;

  constructor(limits: Http2Limits) {
    this.#limits = limits;
  }

  handlerAdded(ctx: ChannelHandlerContext): void {
    this.#ctx = ctx;
    ctx.channel.sendTimeout = this.#limits.keepAliveTimeout;
  }

  channelRead(ctx: ChannelHandlerContext, message: unknown): void {
    if (message instanceof RequestHead) return this.#readHead(message);
    if (!(message instanceof HttpContent)) return ctx.fireChannelRead(message);
    if (!this.#inBody) return;
    if (message.last) {
      this.#endBody();
    } else {
      this.#timer!.waitFor('body');
      this.#timer!.renew('body');
    }
    ctx.fireChannelRead(message);
  }

  write(ctx: ChannelHandlerContext, message: unknown, promise: ChannelPromise): void {
    if (!ctx.channel.isActive) return void promise.fail(new ChannelClosedError());
    if (!promise.setUncancellable()) return;
    if (message instanceof HttpResponse) this.#writeResponse(message, promise);
    else if (message instanceof HttpContent) this.#writeContent(toBytes(message.data), message.last, promise);
    else ctx.write(message, promise);
  }

  #readHead(head: RequestHead): void {
    const { channel } = this.#ctx;
    const { headSize, bodyTimeout } = this.#limits;
    this.#isHead = head.method === 'HEAD';
    let request: HttpRequest;
    try {
      request = head.toRequest(headSize);
    } catch (error) {
      if (error instanceof ProtocolError) return this.#refuse(error);
      throw error;
    }
    if (request.body === undefined) {
      this.#inBody = true;
      this.#timer = new ClientTimer(channel, this.#limits, () =>
        this.#refuse(new ProtocolError(408, `The request body stalled for ${bodyTimeout} ms.`)),
      );
      if (!request.expectsContinue) this.#timer.waitFor('body');
      channel.closeFuture.addListener(() => this.#endBody());
    }
    this.#ctx.fireChannelRead(request);
  }

  #writeResponse(response: HttpResponse, promise?: ChannelPromise): void {
    if (this.#state === 'answered' || (this.#state === 'streaming' && response.status !== 100)) {
      throw new Error('An HttpResponse was written, but no request is waiting for one.');
    }
    const body = toBytes(response.body ?? NO_BYTES);
    const head = new ResponseHead(response, body.length, this.#isHead);
    if (head.interim) {
      if (response.status === 100 && this.#inBody) this.#timer!.waitFor('body');
      if (this.#state === 'streaming') promise?.succeed();
      else this.#ctx.write(head, promise);
    } else if (response.streamed) {
      this.#state = 'streaming';
      this.#dropsBody = !head.allowsBody;
      this.#remaining = head.length;
      this.#ctx.write(head, promise);
      if (body.length > 0) this.#writeContent(body, false);
    } else {
      this.#onAnswered();
      this.#ctx.write(head, head.endsStream ? promise : undefined);
      if (!head.endsStream) this.#ctx.write(new HttpContent(body, true), promise);
    }
  }

  #writeContent(data: Buffer, last: boolean, promise?: ChannelPromise): void {
    if (this.#state !== 'streaming') throw new Error('An HttpContent was written, but no streamed response is open.');
    if (last) this.#onAnswered();
    if (this.#dropsBody) return void promise?.succeed();
    if (this.#remaining !== undefined) {
      this.#remaining -= data.length;
      if (this.#remaining < 0 || (last && this.#remaining > 0)) {
        this.#ctx.channel.abort();
        throw new Error("A streamed response's body does not have the length in its content-length header.");
      }
    }
    this.#ctx.write(new HttpContent(data, last), promise);
  }

  #onAnswered(): void {
    this.#state = 'answered';
    this.#endBody();
  }

  #endBody(): void {
    this.#inBody = false;
    this.#timer?.stop();
  }

  #refuse(error: ProtocolError): void {
    if (this.#state !== 'waiting') return this.#ctx.channel.abort();
    this.#writeResponse(error.toResponse());
    this.#ctx.close();
  }
}

function toBytes(data: unknown): Buffer {
  if (typeof data === 'string') return Buffer.from(data);
  if (data instanceof Uint8Array || data instanceof ByteBuf) return asBuffer(data);
  throw new TypeError(`A response body must be a string or bytes, but got ${typeof data}.`);
}
