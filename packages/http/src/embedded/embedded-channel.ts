import { Channel } from '../channel/channel.js';
import { ChannelClosedError } from '../channel/errors.js';
import type { ChannelPromise } from '../channel/future.js';
import type { ChannelHandler } from '../channel/handler.js';
import { ManualClock } from './manual-clock.js';

/**
 * Runs handlers with no socket and with a clock that the test moves. An error that no handler deals with closes the
 * channel, and is thrown by the test's next call.
 *
 * @example
 * const channel = new EmbeddedChannel(new HttpServerCodec());
 * channel.writeInbound(Buffer.from('GET / HTTP/1.1\r\nHost: a\r\n\r\n'));
 * const request = channel.readInbound<HttpRequest>();
 */
export class EmbeddedChannel extends Channel {
  readonly #clock: ManualClock;
  readonly #errors: unknown[];
  /** Input that waits because reading is paused. */
  readonly #arrivals: (() => void)[] = [];
  readonly #inbound: unknown[] = [];
  readonly #outbound: unknown[] = [];
  #unflushed: { message: unknown; promise: ChannelPromise }[] = [];

  constructor(...handlers: ChannelHandler[]) {
    const clock = new ManualClock();
    const errors: unknown[] = [];
    super((error) => errors.push(error), clock);
    this.#clock = clock;
    this.#errors = errors;
    this.pipeline.tail.tap({ channelRead: (_ctx, message) => this.#inbound.push(message) });
    for (const handler of handlers) this.pipeline.addLast(handler);
    this.pipeline.fireChannelActive();
    this.runPendingTasks();
  }

  /** Feeds messages in as one read from the transport. They wait while reading is paused. */
  writeInbound(...messages: unknown[]): void {
    this.#arrive(() => {
      for (const message of messages) if (this.isActive) this.pipeline.fireChannelRead(message);
      this.pipeline.fireChannelReadComplete();
    });
  }

  /** Acts as a peer that has stopped sending. */
  endInbound(): void {
    this.#arrive(() => this.reportInputClosed());
  }

  /** Writes messages from the last handler, and flushes. */
  writeOutbound(...messages: unknown[]): void {
    for (const message of messages) this.write(message);
    this.flush();
    this.runPendingTasks();
  }

  /** Takes the oldest message that passed the last handler. */
  readInbound<T = unknown>(): T | undefined {
    this.runPendingTasks();
    return this.#inbound.shift() as T | undefined;
  }

  /** Takes the oldest message that was flushed to the transport. */
  readOutbound<T = unknown>(): T | undefined {
    this.runPendingTasks();
    return this.#outbound.shift() as T | undefined;
  }

  /** Moves the clock on, and runs what falls due. Scheduled tasks are exact; time limits end on a multiple of 20 ms. */
  advanceTime(milliseconds: number): void {
    this.#clock.advance(milliseconds);
    this.runPendingTasks();
  }

  /** Runs what handlers have put off, and throws the oldest error that none dealt with. */
  runPendingTasks(): void {
    this.#clock.runTasks();
    if (this.#errors.length > 0) throw this.#errors.shift();
  }

  protected doWrite(message: unknown, promise: ChannelPromise): void {
    this.#unflushed.push({ message, promise });
    const size = typeof message === 'string' || message instanceof Uint8Array ? message.length : 0;
    this.reportQueued(this.queuedBytes + size);
  }

  protected doFlush(): void {
    const writes = this.#unflushed.filter(({ promise }) => promise.setUncancellable());
    this.#unflushed = [];
    for (const { message } of writes) this.#outbound.push(message);
    this.reportQueued(0);
    for (const { promise } of writes) promise.succeed();
  }

  protected doClose(): void {
    this.doFlush();
    this.reportClosed();
  }

  protected doAbort(): void {
    for (const { promise } of this.#unflushed.splice(0)) promise.fail(new ChannelClosedError());
    this.reportQueued(0);
    this.reportClosed();
  }

  protected doSetReading(reading: boolean): void {
    if (reading) this.#clock.soon(() => this.#deliver());
  }

  #arrive(arrival: () => void): void {
    this.#arrivals.push(arrival);
    this.#deliver();
    this.runPendingTasks();
  }

  #deliver(): void {
    while (this.isActive && !this.isReadingPaused && this.#arrivals.length > 0) this.#arrivals.shift()!();
  }
}
