import { ByteBuf } from '../buffer/byte-buf.js';
import type { Clock } from '../time/clock.js';
import { systemClock } from '../time/system-clock.js';
import { ChannelClosedError } from './errors.js';
import { inputClosed } from './events.js';
import { type ChannelFuture, ChannelPromise } from './future.js';
import { ChannelPipeline } from './pipeline.js';
import { Scheduler } from './scheduler.js';
import { detached } from '../time/detached.js';

/** One end of a connection. */
export interface SocketAddress {
  readonly address: string;
  readonly port: number;
}

/** Told of each error that no handler dealt with. */
export type ChannelErrorListener = (error: unknown, channel: Channel) => void;

const HIGH_WATERMARK = 64 * 1024;
const LOW_WATERMARK = 32 * 1024;

let lastId = 0;

function logError(error: unknown, channel: Channel): void {
  console.error(`Unhandled error on channel ${channel.id}:`, error);
}

/**
 * A connection, or anything else that messages are read from and written to, with its pipeline of handlers.
 *
 * A transport extends this class: it implements the `do…` methods, fires what it reads into the pipeline, and reports
 * its state through the `report…` methods.
 *
 * @example
 * await channel.writeAndFlush('bye\n');
 * await channel.close();
 */
export abstract class Channel {
  /** Unique among this thread's channels. */
  readonly id: string = String(++lastId);
  readonly pipeline: ChannelPipeline = new ChannelPipeline(this);
  /** Whether the channel stays open for writing after the peer has stopped sending. */
  allowHalfOpen = false;
  /** Milliseconds that queued output may make no progress before the channel is cut. By default only a close has a limit. */
  sendTimeout = Infinity;
  /** @internal */
  readonly clock: Clock;
  /** @internal When reading was last resumed, by the clock. */
  resumedAt = 0;

  readonly #closed = new ChannelPromise(this);
  readonly #onError: ChannelErrorListener;
  #open = true;
  #inactiveFired = false;
  #writable = true;
  #queuedBytes = 0;
  #pausedBy: Set<unknown> | undefined;
  #backlog: (() => void)[] | undefined;
  #scheduler: Scheduler | undefined;
  #attributes: Map<unknown, unknown> | undefined;

  constructor(onError: ChannelErrorListener = logError, clock: Clock = systemClock) {
    this.#onError = onError;
    this.clock = clock;
    this.#closed.setUncancellable();
  }

  /** The peer's address. It is looked up on first use, which must come while the channel is open. */
  get remoteAddress(): SocketAddress | undefined {
    return undefined;
  }

  get localAddress(): SocketAddress | undefined {
    return undefined;
  }

  /** Whether the transport is TLS. */
  get encrypted(): boolean {
    return false;
  }

  /** False from the moment that the channel begins to close; writes then fail. */
  get isActive(): boolean {
    return this.#open;
  }

  /** False from when more than 64 KiB is queued until less than 32 KiB is, and once the channel is not active. */
  get isWritable(): boolean {
    return this.#writable && this.#open;
  }

  /** How much has been written and not yet sent. A short string counts by its length. */
  get queuedBytes(): number {
    return this.#queuedBytes;
  }

  get isReadingPaused(): boolean {
    return this.#pausedBy !== undefined;
  }

  /** For handlers to keep what they know about this channel. */
  get attributes(): Map<unknown, unknown> {
    return (this.#attributes ??= new Map());
  }

  /** Succeeds when the channel has closed, for whatever reason. */
  get closeFuture(): ChannelFuture {
    return this.#closed;
  }

  /** Queues a message, starting at the last handler. Bytes must not be changed until the future is done. */
  write(message: unknown): ChannelFuture {
    return this.pipeline.tail.write(message);
  }

  writeAndFlush(message: unknown): ChannelFuture {
    return this.pipeline.tail.writeAndFlush(message);
  }

  /** Sends what is queued, at the end of this turn of the event loop. */
  flush(): void {
    this.pipeline.tail.flush();
  }

  /** Sends what was written and then closes. A peer that stops reading is not awaited for ever. */
  close(): ChannelFuture {
    return this.pipeline.tail.close();
  }

  /** Cuts the connection at once, without asking the handlers. Writes that are still queued fail. */
  abort(): void {
    if (this.#closed.isDone) return;
    this.#open = false;
    detached(() => this.doAbort());
  }

  /**
   * Stops reading until `resumeReading` is called with the same `holder`. Handlers that pass themselves cannot undo
   * each other's pauses: reading goes on when none is left.
   */
  pauseReading(holder?: object): void {
    const wasReading = this.#pausedBy === undefined;
    (this.#pausedBy ??= new Set()).add(holder);
    if (wasReading && this.#open) this.doSetReading(false);
  }

  resumeReading(holder?: object): void {
    if (!this.#pausedBy?.delete(holder) || this.#pausedBy.size > 0) return;
    this.#pausedBy = undefined;
    this.resumedAt = this.clock.now();
    if (this.#backlog !== undefined) this.clock.soon(() => this.#runBacklog());
    else if (this.#open) detached(() => this.doSetReading(true));
  }

  /**
   * Runs `task` after `delay` milliseconds, unless the future is cancelled or the channel closes first. A throw or a
   * rejection fails the future and reaches `exceptionCaught`, from the first handler on.
   *
   * @example
   * const eviction = channel.schedule(() => channel.close(), 5000);
   * eviction.cancel();
   */
  schedule(task: () => unknown, delay: number): ChannelFuture;
  /** The future gives the task's result. Name its type to use it: `await channel.schedule<number>(count, 100)`. */
  schedule<T>(task: () => T | Promise<T>, delay: number): ChannelFuture<T>;
  schedule(task: () => unknown, delay: number): ChannelFuture<unknown> {
    return (this.#scheduler ??= new Scheduler(this)).once(task, delay);
  }

  /**
   * Runs `task` after `initialDelay` and then every `period` milliseconds, until the future is cancelled or the channel
   * closes. Runs never overlap, and missed ones are skipped. An error that `exceptionCaught` deals with does not end it.
   */
  scheduleAtFixedRate(task: () => unknown, initialDelay: number, period: number): ChannelFuture {
    return (this.#scheduler ??= new Scheduler(this)).repeat(task, initialDelay, period, 'rate');
  }

  /** Like `scheduleAtFixedRate`, but waits `delay` milliseconds from the end of each run, or of its promise. */
  scheduleWithFixedDelay(task: () => unknown, initialDelay: number, delay: number): ChannelFuture {
    return (this.#scheduler ??= new Scheduler(this)).repeat(task, initialDelay, delay, 'delay');
  }

  /** @internal For a handler that holds input during a pause: `task` runs on resuming, before the transport is read. */
  whenResumed(task: () => void): void {
    (this.#backlog ??= []).push(task);
  }

  /** @internal For a handler that had kept the end of the input to itself, and is leaving. */
  repeatInputClosed(): void {
    this.reportInputClosed();
  }

  /** @internal Runs `task` once the input that the system holds now has been read. */
  afterPoll(task: () => void): void {
    this.clock.afterPoll(task);
  }

  #runBacklog(): void {
    const tasks = this.#backlog;
    if (tasks === undefined || this.isReadingPaused) return;
    this.#backlog = undefined;
    for (const task of tasks) task();
    if (this.#open && !this.isReadingPaused && this.#backlog === undefined) this.doSetReading(true);
  }

  /** @internal A write has passed every handler. */
  acceptWrite(message: unknown, promise: ChannelPromise): void {
    if (!this.#open) return void promise.fail(new ChannelClosedError());
    try {
      this.doWrite(typeof message === 'object' && message instanceof ByteBuf ? message.toBuffer() : message, promise);
    } catch (error) {
      promise.fail(error);
      this.pipeline.fireExceptionCaught(error);
    }
  }

  /** @internal */
  acceptFlush(): void {
    if (this.#open) this.doFlush();
  }

  /** @internal */
  acceptClose(): void {
    if (!this.#open) return;
    this.#open = false;
    detached(() => this.doClose());
  }

  /** @internal An error has passed every handler. */
  handleUncaught(error: unknown): void {
    this.logError(error);
    if (this.#open) this.close();
  }

  /** Gives an error to the channel's error listener. */
  protected logError(error: unknown): void {
    try {
      this.#onError(error, this);
    } catch (failure) {
      logError(new AggregateError([error, failure], 'The error listener failed.'), this);
    }
  }

  /** Queues a message and later settles its promise. Throws for a message that the transport cannot carry. */
  protected abstract doWrite(message: unknown, promise: ChannelPromise): void;
  protected abstract doFlush(): void;
  /** Sends what is queued, flushed or not, and leads to `reportClosed` in bounded time. */
  protected abstract doClose(): void;
  /** Leads to `reportClosed` without waiting for the peer. May follow `doClose`. */
  protected abstract doAbort(): void;
  protected abstract doSetReading(reading: boolean): void;

  /** Tells how much is queued now, which decides writability. */
  protected reportQueued(bytes: number): void {
    this.#queuedBytes = bytes;
    if (this.#writable ? bytes <= HIGH_WATERMARK : bytes >= LOW_WATERMARK) return;
    this.#writable = !this.#writable;
    if (this.#open) this.pipeline.fireChannelWritabilityChanged();
  }

  /** Tells that the peer has stopped sending. */
  protected reportInputClosed(): void {
    if (!this.#open) return;
    if (this.#backlog !== undefined) return this.whenResumed(() => this.reportInputClosed());
    this.pipeline.fireUserEventTriggered(inputClosed);
    if (!this.allowHalfOpen && this.#open) this.close();
  }

  /** Tells that nothing more will be read or sent, ahead of `reportClosed` if the transport has tidying left to do. */
  protected reportInactive(): void {
    this.#open = false;
    if (this.#inactiveFired) return;
    this.#inactiveFired = true;
    this.#scheduler?.cancelAll();
    this.pipeline.fireChannelInactive();
  }

  /** Tells that the transport is gone. */
  protected reportClosed(): void {
    this.reportInactive();
    this.#closed.succeed();
  }
}
