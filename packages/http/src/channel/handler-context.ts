import { copyOf } from '../buffer/copy-of.js';
import type { Channel } from './channel.js';
import { ChannelClosedError } from './errors.js';
import { type ChannelFuture, ChannelPromise } from './future.js';
import type { ChannelHandler } from './handler.js';
import { HeldWrites } from './held-writes.js';
import type { ChannelPipeline } from './pipeline.js';

/**
 * A handler's place in a pipeline. `fire…` passes an inbound event to the handlers after it; `write`, `flush` and
 * `close` start at the handler before it.
 */
export interface ChannelHandlerContext {
  readonly name: string;
  readonly channel: Channel;
  readonly pipeline: ChannelPipeline;
  readonly handler: ChannelHandler;

  fireChannelActive(): void;
  fireChannelInactive(): void;
  fireChannelRead(message: unknown): void;
  fireChannelReadComplete(): void;
  fireChannelWritabilityChanged(): void;
  fireUserEventTriggered(event: unknown): void;
  fireExceptionCaught(error: unknown): void;

  /** Queues a message; `flush` sends it. */
  write(message: unknown, promise?: ChannelPromise): ChannelFuture;
  writeAndFlush(message: unknown, promise?: ChannelPromise): ChannelFuture;
  flush(): void;
  close(promise?: ChannelPromise): ChannelFuture;
}

const BIT = {
  channelActive: 1,
  channelInactive: 2,
  channelRead: 4,
  channelReadComplete: 8,
  channelWritabilityChanged: 16,
  userEventTriggered: 32,
  exceptionCaught: 64,
  write: 128,
  flush: 256,
  close: 512,
} as const;

const bitIf = (method: unknown, bit: number): number => (typeof method === 'function' ? bit : 0);

/** Spelt out, since HTTP/2 builds a pipeline for each request, and V8 cannot speed up a look-up by a varying name. */
function eventsOf(handler: ChannelHandler): number {
  return (
    bitIf(handler.channelActive, BIT.channelActive) |
    bitIf(handler.channelInactive, BIT.channelInactive) |
    bitIf(handler.channelRead, BIT.channelRead) |
    bitIf(handler.channelReadComplete, BIT.channelReadComplete) |
    bitIf(handler.channelWritabilityChanged, BIT.channelWritabilityChanged) |
    bitIf(handler.userEventTriggered, BIT.userEventTriggered) |
    bitIf(handler.exceptionCaught, BIT.exceptionCaught) |
    bitIf(handler.write, BIT.write) |
    bitIf(handler.flush, BIT.flush) |
    bitIf(handler.close, BIT.close)
  );
}

type Notice =
  | 'handlerAdded'
  | 'handlerRemoved'
  | 'channelActive'
  | 'channelInactive'
  | 'channelReadComplete'
  | 'channelWritabilityChanged';

/** A link of the pipeline. A removed one keeps its neighbours, so that an event under way finds the rest. */
export class PipelineNode implements ChannelHandlerContext {
  readonly name: string;
  readonly channel: Channel;
  readonly handler: ChannelHandler;
  previous: PipelineNode | undefined;
  next: PipelineNode | undefined;
  /** A bit for each event that the handler takes; none once it is removed. */
  events: number;
  /** The promise of the write that the handler is inside, until the handler passes it on. */
  #owed: ChannelPromise | undefined;
  /** The last write that the handler made while it owed a promise. */
  #substitute: ChannelPromise | undefined;
  #held: HeldWrites | undefined;

  constructor(channel: Channel, name: string, handler: ChannelHandler) {
    this.name = name;
    this.channel = channel;
    this.handler = handler;
    this.events = eventsOf(handler);
  }

  get pipeline(): ChannelPipeline {
    return this.channel.pipeline;
  }

  fireChannelActive(): void {
    this.#after(BIT.channelActive)?.notify('channelActive');
  }

  fireChannelInactive(): void {
    this.#after(BIT.channelInactive)?.notify('channelInactive');
  }

  fireChannelRead(message: unknown): void {
    const node = this.#after(BIT.channelRead);
    if (node === undefined) return;
    try {
      node.#watch(node.handler.channelRead!(node, message));
    } catch (error) {
      node.#raise(error);
    }
  }

  /** A read in memory that is overwritten after this call. The next reader gets a copy, unless it can do without. */
  fireLentRead(memory: Buffer, start: number, end: number): void {
    const node = this.#after(BIT.channelRead);
    if (node === undefined) return;
    try {
      if (node.handler.readLent?.(memory, start, end) === true) return;
    } catch (error) {
      return node.#raise(error);
    }
    this.fireChannelRead(copyOf(memory, start, end));
  }

  fireChannelReadComplete(): void {
    this.#after(BIT.channelReadComplete)?.notify('channelReadComplete');
  }

  fireChannelWritabilityChanged(): void {
    this.#after(BIT.channelWritabilityChanged)?.notify('channelWritabilityChanged');
  }

  fireUserEventTriggered(event: unknown): void {
    const node = this.#after(BIT.userEventTriggered);
    if (node === undefined) return;
    try {
      node.#watch(node.handler.userEventTriggered!(node, event));
    } catch (error) {
      node.#raise(error);
    }
  }

  fireExceptionCaught(error: unknown): void {
    const node = this.#after(BIT.exceptionCaught);
    if (node === undefined) this.channel.handleUncaught(error);
    else node.#raise(error);
  }

  write(message: unknown, given?: ChannelPromise): ChannelFuture {
    const promise = given ?? new ChannelPromise();
    promise.channel ??= this.channel;
    let late: ChannelPromise | undefined;
    if (this.#owed === undefined) late = this.#held?.claim(given);
    else if (this.#owed === promise) this.#owed = undefined;
    else this.#substitute = promise;

    const node = this.#before(BIT.write);
    if (node === undefined) this.channel.acceptWrite(message, promise);
    else node.#invokeWrite(message, promise);

    if (late !== undefined) {
      if (late !== promise) late.follow(promise);
      // The flush that came with this message went by while the handler held it.
      if ((this.events & BIT.flush) === 0) this.flush();
    }
    return promise;
  }

  writeAndFlush(message: unknown, promise?: ChannelPromise): ChannelFuture {
    const future = this.write(message, promise);
    this.flush();
    return future;
  }

  flush(): void {
    const node = this.#before(BIT.flush);
    if (node === undefined) return this.channel.acceptFlush();
    try {
      node.#watch(node.handler.flush!(node));
    } catch (error) {
      node.#raise(error);
    }
  }

  close(given?: ChannelPromise): ChannelFuture {
    // Tied to the channel's own future, so that it settles whatever a handler does with it.
    const promise = (given ?? new ChannelPromise()).follow(this.channel.closeFuture);
    promise.channel ??= this.channel;
    promise.setUncancellable();
    const node = this.#before(BIT.close);
    if (node === undefined) this.channel.acceptClose();
    else node.#invokeClose(promise);
    return promise;
  }

  /** Gives the inbound events that pass the tail, which are otherwise dropped, to a handler outside the pipeline. */
  tap(handler: ChannelHandler): void {
    this.next = new PipelineNode(this.channel, 'tap', handler);
  }

  /** Calls one of the handler's methods that take only the context. */
  notify(notice: Notice): void {
    try {
      this.#watch(this.handler[notice]?.(this));
    } catch (error) {
      this.#raise(error);
    }
  }

  #invokeWrite(message: unknown, promise: ChannelPromise): void {
    const outerOwed = this.#owed;
    const outerSubstitute = this.#substitute;
    this.#owed = promise;
    this.#substitute = undefined;
    try {
      const result: unknown = this.handler.write!(this, message, promise);
      if (result instanceof Promise) this.#watchWrite(result, promise);
    } catch (error) {
      this.#owed = undefined;
      this.#failWrite(promise, error);
    }
    if (this.#owed !== undefined && !promise.isDone) this.#adopt(promise);
    this.#owed = outerOwed;
    this.#substitute = outerSubstitute;
  }

  /** Sees to a promise that the handler did not pass on, so that nobody waits on it for ever. */
  #adopt(promise: ChannelPromise): void {
    const { closeFuture } = this.channel;
    if (this.#substitute !== undefined) promise.follow(this.#substitute);
    else if (closeFuture.isDone) promise.fail(new ChannelClosedError());
    else (this.#held ??= new HeldWrites(closeFuture)).add(promise);
  }

  #watchWrite(result: Promise<unknown>, promise: ChannelPromise): void {
    result.catch((error) => this.#failWrite(promise, error));
  }

  #failWrite(promise: ChannelPromise, error: unknown): void {
    promise.fail(error);
    this.#raise(error);
  }

  #invokeClose(promise: ChannelPromise): void {
    const closeAnyway = (error: unknown): void => {
      this.channel.acceptClose();
      this.#raise(error);
    };
    try {
      const result: unknown = this.handler.close!(this, promise);
      if (result instanceof Promise) result.catch(closeAnyway);
    } catch (error) {
      closeAnyway(error);
    }
  }

  /** Only native promises count: a ChannelFuture that an arrow function happens to return is being ignored. */
  #watch(result: unknown): void {
    if (result !== undefined && result instanceof Promise) result.catch(this.#raise.bind(this));
  }

  #raise(error: unknown): void {
    if ((this.events & BIT.exceptionCaught) === 0) return this.fireExceptionCaught(error);
    try {
      const result: unknown = this.handler.exceptionCaught!(this, error);
      if (result instanceof Promise) result.catch((next) => this.fireExceptionCaught(next));
    } catch (next) {
      this.fireExceptionCaught(next);
    }
  }

  #after(bit: number): PipelineNode | undefined {
    let node = this.next;
    while (node !== undefined && (node.events & bit) === 0) node = node.next;
    return node;
  }

  #before(bit: number): PipelineNode | undefined {
    let node = this.previous;
    while (node !== undefined && (node.events & bit) === 0) node = node.previous;
    return node;
  }
}
