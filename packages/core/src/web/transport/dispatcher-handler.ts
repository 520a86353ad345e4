import { HttpContent, HttpRequest, inputClosed, type ChannelHandler, type ChannelHandlerContext } from '#http';
import type { Dispatcher } from '../dispatch/dispatcher.js';
import { ChannelExchange, type ExchangeOwner } from './channel-exchange.js';

/** The pipeline's `dispatcher`: turns one channel's HTTP messages into exchanges. */
export class DispatcherHandler implements ChannelHandler, ExchangeOwner {
  ctx!: ChannelHandlerContext;
  readonly #dispatcher: Dispatcher;
  #current: ChannelExchange | undefined;

  constructor(dispatcher: Dispatcher) {
    this.#dispatcher = dispatcher;
  }

  handlerAdded(ctx: ChannelHandlerContext): void {
    this.ctx = ctx;
  }

  channelRead(ctx: ChannelHandlerContext, message: unknown): void {
    if (message instanceof HttpRequest) this.#dispatcher.dispatch((this.#current = new ChannelExchange(message, this)));
    else if (message instanceof HttpContent) this.#current?.onContent(message);
    else ctx.fireChannelRead(message);
  }

  channelWritabilityChanged(ctx: ChannelHandlerContext): void {
    if (ctx.channel.isWritable) this.#current?.listener?.onDrain();
  }

  userEventTriggered(_ctx: ChannelHandlerContext, event: unknown): void {
    if (event === inputClosed) this.#current?.listener?.onGone(false);
  }

  channelInactive(): void {
    this.#current?.onInactive();
  }

  release(exchange: ChannelExchange): void {
    if (this.#current === exchange) this.#current = undefined;
  }
}
