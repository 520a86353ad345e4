import type { RemoteReply } from '../../web/dispatch/calls.js';
import type { PackedCall } from './packing.js';
import { overran, unavailable } from './refusals.js';

/** Why no thread is in service: those that have started are busy outside any call, or none has started yet. */
export type Stoppage = 'busy' | 'starting';

// In milliseconds.
/** A call waits at least this long in a stoppage, however short its timeout: waking or starting a thread takes time. */
const LEAST_WAIT: Record<Stoppage, number> = { busy: 250, starting: 5000 };
/** A client that has only closed its own side looks like one that has left, and is served if a thread is free this soon. */
const LEAVING = 20;

/** A call, from when it is admitted until it is settled. Times are on the monotonic clock. */
export class Job {
  readonly call: PackedCall;
  readonly timeout: number;
  readonly resolve: (reply: RemoteReply) => void;
  readonly reject: (error: unknown) => void;
  /** Why, and since when, nobody waits for it. */
  left: { readonly reason: Error; readonly at: number } | undefined;
  /** The thread that has it, and how that thread knows it. */
  thread: { abort(job: Job): void } | undefined;
  slot = 0;
  ticket = 0;
  /** How often it has been taken from a thread that was busy outside any call. */
  moves = 0;
  #begunAt: number | undefined;
  #strandedAt: number | undefined;
  #stranded: Record<Stoppage, number> | undefined;

  constructor(call: PackedCall, timeout: number, resolve: Job['resolve'], reject: Job['reject']) {
    this.call = call;
    this.timeout = timeout;
    this.resolve = resolve;
    this.reject = reject;
  }

  leave(reason: Error, now: number): void {
    this.left ??= { reason, at: now };
    this.thread?.abort(this);
  }

  /** For a call that is running. Its time counts from when this is first asked. */
  hasOverrun(now: number): boolean {
    this.#begunAt ??= now;
    return now - this.#begunAt >= this.timeout;
  }

  /**
   * For a call that has not begun: counts its wait, and gives the error that ends it, if it should wait no longer. Waiting
   * behind other calls is free. Stoppages add up, so that threads which come and go cannot keep it for ever.
   */
  wait(now: number, stoppage: Stoppage | undefined): Error | undefined {
    if (this.left !== undefined && now - this.left.at >= LEAVING) return this.left.reason;
    const since = this.#strandedAt ?? now;
    this.#strandedAt = stoppage === undefined ? undefined : now;
    if (stoppage === undefined) return undefined;
    this.#stranded ??= { busy: 0, starting: 0 };
    this.#stranded[stoppage] += now - since;
    if (this.#stranded[stoppage] < Math.max(this.timeout, LEAST_WAIT[stoppage])) return undefined;
    return stoppage === 'busy' ? overran(this.timeout) : unavailable('No worker thread has started in time.');
  }
}
