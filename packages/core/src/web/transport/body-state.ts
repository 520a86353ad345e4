import { ClientGone } from '../../base/errors/client-gone.js';
import { HttpError } from '../../base/errors/http-error.js';
import type { BodySink } from '../request/exchange.js';

/** Why a body is no longer wanted: the client has left, or the request has its answer. */
export type CloseReason = 'gone' | 'answered';

export function closedError(reason: CloseReason): Error {
  return reason === 'gone' ? new ClientGone() : new Error('The request was answered before its body was read.');
}

export function stalledError(timeout: number, headers?: Record<string, string>): HttpError {
  return new HttpError(408, `The body stalled for ${timeout} ms.`, { headers });
}

/**
 * A request's body on its way from a transport to a sink. In whatever order things happen, the sink gets the chunks
 * in order, then one `end` or `fail`, and nothing after that. Each transition is complete before it calls the sink,
 * which may pause the body or answer the request from inside the call.
 *
 * An exchange makes one only for a body that did not come with its head.
 */
export class BodyState {
  #phase: 'unread' | 'reading' | 'over' | CloseReason = 'unread';
  #sink: BodySink | undefined;
  /** What arrived before there was a sink. The transport bounds it, by pausing. */
  #early: Buffer[] | undefined;
  #earlyLast: Buffer | undefined;
  #paused = false;
  #wake: (() => void) | undefined;
  #stall: NodeJS.Timeout | undefined;

  get isUnread(): boolean {
    return this.#phase === 'unread';
  }

  get isReading(): boolean {
    return this.#phase === 'reading';
  }

  /** Whether content is being kept for a sink that has yet to come. */
  get hasEarlyContent(): boolean {
    return this.#early !== undefined || this.#earlyLast !== undefined;
  }

  /** Gives the body its sink, and the sink what came early. At most once. */
  start(sink: BodySink): void {
    if (this.#phase === 'gone' || this.#phase === 'answered') return sink.fail(closedError(this.#phase));
    const early = this.#early;
    const last = this.#earlyLast;
    this.#dropEarlyContent();
    this.#phase = 'reading';
    this.#sink = sink;
    if (early !== undefined) for (const chunk of early) this.receive(chunk);
    if (last !== undefined) this.receiveLast(last);
  }

  receive(chunk: Buffer): void {
    if (this.isUnread) {
      (this.#early ??= []).push(chunk);
      return;
    }
    this.#stall?.refresh();
    if (chunk.length > 0) this.#sink?.data(chunk);
  }

  /** The body is whole with this chunk, so it ends well even if the sink answers the request on seeing it. */
  receiveLast(chunk: Buffer): void {
    if (this.isUnread) {
      this.#earlyLast = chunk;
      return;
    }
    const sink = this.#takeSink();
    if (chunk.length > 0) sink?.data(chunk);
    sink?.end();
  }

  /** Ends a body that is being read. */
  end(): void {
    this.#takeSink()?.end();
  }

  /** Fails a body that is being read. */
  fail(error: Error): void {
    this.#takeSink()?.fail(error);
  }

  /** Discards the rest. A sink fails with the first reason given, even one that comes later. */
  close(reason: CloseReason): void {
    if (this.#isClosed) return;
    const sink = this.#takeSink();
    this.#phase = reason;
    this.#dropEarlyContent();
    sink?.fail(closedError(reason));
  }

  /** True if the transport should stop reading. A closed body is never paused, since its rest must be discarded. */
  pause(): boolean {
    if (this.#paused || this.#isClosed) return false;
    this.#paused = true;
    this.#stopStallTimer();
    return true;
  }

  /** True if the transport had been told to stop, and should read again. */
  resume(): boolean {
    if (!this.#paused) return false;
    this.#paused = false;
    this.#wakeTransport();
    return true;
  }

  /** For one transport that pulls: resolves when the pause or the reading is over. Undefined if it need not wait. */
  whilePaused(): Promise<void> | undefined {
    if (!this.#paused || !this.isReading) return undefined;
    return new Promise((resolve) => (this.#wake = resolve));
  }

  /** Fails the body with a 408 if nothing arrives for `timeout` ms, until the next pause. Returns a timer that it starts. */
  limitStall(timeout: number, headers?: Record<string, string>): NodeJS.Timeout | undefined {
    if (!this.isReading || this.#paused || this.#stall !== undefined) return undefined;
    this.#stall = setTimeout(() => this.fail(stalledError(timeout, headers)), timeout);
    return this.#stall;
  }

  get #isClosed(): boolean {
    return this.#phase === 'gone' || this.#phase === 'answered';
  }

  /** Stops the reading, if any. The caller owes the sink its last call. */
  #takeSink(): BodySink | undefined {
    const sink = this.#sink;
    if (sink === undefined) return undefined;
    this.#sink = undefined;
    this.#phase = 'over';
    this.#stopStallTimer();
    this.#wakeTransport();
    return sink;
  }

  #dropEarlyContent(): void {
    this.#early = undefined;
    this.#earlyLast = undefined;
  }

  #stopStallTimer(): void {
    if (this.#stall === undefined) return;
    clearTimeout(this.#stall);
    this.#stall = undefined;
  }

  #wakeTransport(): void {
    this.#wake?.();
    this.#wake = undefined;
  }
}
