import type { Logger } from 'pino';
import { detached } from '../../base/detached.js';
import { HttpError } from '../../base/errors/http-error.js';
import { messageOf, StartupError } from '../../base/errors/startup-error.js';
import type { RemoteCall, RemoteReply } from '../../web/dispatch/calls.js';
import type { Context } from '../../web/request/context.js';
import type { RequestContext } from '../../web/request/request-context.js';
import type { WebDefinition } from '../../web/routing/web-definition.js';
import type { RemoteExecutor } from '../executor.js';
import type { OffloadedMethods } from '../remote/method-call.js';
import { Job } from './job.js';
import { packCall } from './packing.js';
import { nodePlatform, type Platform, type Timer } from './platform.js';
import type { PoolOptions } from './pool-options.js';
import type { PoolThread } from './pool-thread.js';
import { BATCH, type ThreadLink, type ThreadProgram } from './protocol.js';
import { overran, shuttingDown, unavailable } from './refusals.js';
import { ThreadSet } from './thread-set.js';

// In milliseconds.
/** How long a call may wait behind another while a thread is free. */
const PATIENCE = 2;
/** How long a thread that runs no call may take to begin one, before it is taken to be busy with something else. */
const WAKING = 20;
/** How often deadlines are looked at, if nothing waits. */
const SLOW_SWEEP = 20;

/**
 * Runs calls on worker threads. A free thread gets all that waits in one message, since waking it costs more than most
 * calls do, and calls that it has not begun are taken back for any thread that becomes free. piscina sends each alone.
 */
export class PoolExecutor implements RemoteExecutor {
  readonly sharesDisk = true;
  readonly #options: Required<PoolOptions>;
  readonly #log: Logger;
  readonly #methods: OffloadedMethods;
  readonly #platform: Platform;
  readonly #threads: ThreadSet;
  #queue: Job[] = [];
  #dealing = false;
  #sweeper: Timer | undefined;
  #sweepsFast = false;

  constructor(
    options: PoolOptions,
    program: ThreadProgram,
    log: Logger,
    methods: OffloadedMethods,
    link: ThreadLink,
    platform = nodePlatform,
  ) {
    this.#options = { concurrency: 1, ...options };
    this.#log = log;
    this.#methods = methods;
    this.#platform = platform;
    this.#threads = new ThreadSet({
      options: this.#options,
      program,
      log,
      measure: link.measure,
      platform,
      onChange: () => this.#dealSoon(),
      onReturned: (jobs) => this.#queue.unshift(...jobs),
    });
    link.closing.addEventListener('abort', () => {
      for (const thread of this.#threads.live) thread.post({ kind: 'interrupt' });
    });
  }

  get load(): { running: number; queued: number } {
    let running = this.#threads.ending;
    let queued = this.#queue.length;
    for (const { jobs } of this.#threads.live) {
      running += Math.min(jobs.size, this.#options.concurrency);
      queued += Math.max(0, jobs.size - this.#options.concurrency);
    }
    return { running, queued };
  }

  get capacity(): number {
    return this.#options.size * this.#options.concurrency;
  }

  async start(): Promise<void> {
    try {
      await this.#threads.start();
    } catch (error) {
      throw StartupError.of('TYMBAL_POOL_FAILED', `A worker thread could not start. ${messageOf(error)}`, error);
    }
    this.#methods.send = (call) => this.#run(call, this.#options.timeout);
    this.#log.info({ threads: this.#options.size }, 'Started the worker pool');
  }

  send(call: RemoteCall, route: WebDefinition, context: RequestContext): Promise<RemoteReply> {
    return this.#run(call, route.timeout ?? this.#options.timeout, context as Context);
  }

  /** Runs a call that has come from another process, where it is only told that its client has left. */
  serve(call: RemoteCall, timeout = this.#options.timeout): { reply: Promise<RemoteReply>; abort(): void } {
    let onLost: ((reason: Error) => void) | undefined;
    const reply = this.#run(call, timeout, { onLost: (listener) => void (onLost = listener) });
    return { reply, abort: () => onLost?.(new HttpError(503, 'The call was dropped, since its client had left.')) };
  }

  async close(): Promise<void> {
    this.#methods.send = undefined;
    this.#sweeper?.close();
    const closed = this.#threads.close();
    for (const job of this.#queue.splice(0)) job.reject(shuttingDown());
    await closed;
  }

  #run(call: RemoteCall, timeout: number, ctx?: Pick<Context, 'onLost'>): Promise<RemoteReply> {
    return new Promise((resolve, reject) => {
      if (!this.#threads.isOpen) throw shuttingDown();
      let admitted = this.#queue.length;
      for (const { jobs } of this.#threads.live) admitted += jobs.size;
      if (admitted >= this.capacity + this.#options.queue)
        throw unavailable('The worker pool is busy and its queue is full.');
      const job = new Job(packCall(call), timeout, resolve, reject);
      this.#queue.push(job);
      ctx?.onLost((reason) => job.leave(reason, this.#platform.now()));
      this.#dealSoon();
    });
  }

  /** At the end of this turn of the event loop, when all of its requests have been read. */
  #dealSoon(): void {
    if (this.#dealing) return;
    this.#dealing = true;
    detached(() => this.#platform.soon(() => this.#deal()));
  }

  #deal(): void {
    this.#dealing = false;
    if (!this.#threads.isOpen) return;
    const now = this.#platform.now();
    const free = [...this.#threads.live]
      .filter((thread) => this.#isFree(thread, now))
      .sort((a, b) => a.jobs.size - b.jobs.size);
    if (free.length > 0) for (const thread of this.#threads.live) this.#relieve(thread, now);
    for (const [index, thread] of free.entries()) {
      const share = Math.min(BATCH, Math.ceil(this.#queue.length / (free.length - index)));
      if (share > 0) thread.give(this.#queue.splice(0, share), now);
    }
    const refusal = this.#queue.length > 0 ? this.#threads.refusal() : undefined;
    if (refusal !== undefined) for (const job of this.#queue.splice(0)) job.reject(refusal);
    this.#planSweep();
  }

  #isFree(thread: PoolThread, now: number): boolean {
    if (!thread.ready || thread.jobs.size >= this.#options.concurrency || thread.isSilent) return false;
    // With `concurrency`, a thread that one call blocks still has room.
    return now - thread.sentAt < PATIENCE || thread.jobs.size === 0 || thread.waiting.length === 0;
  }

  /** Takes calls that a thread has not begun back into the queue, for threads that are free. */
  #relieve(thread: PoolThread, now: number): void {
    const held = now - thread.sentAt;
    if (held < PATIENCE || thread.jobs.size === 0) return;
    const { waiting } = thread;
    if (waiting.length < thread.jobs.size) {
      const half = waiting.slice(0, Math.ceil(waiting.length / 2));
      this.#queue.unshift(...half.filter((job) => thread.takeBack(job)));
    } else if (thread.isSilent) {
      // A call stays longer after each move, or threads that are busy by turns could pass it to and fro for ever.
      const moved = waiting.filter((job) => held >= WAKING * 2 ** job.moves && thread.takeBack(job));
      for (const job of moved) job.moves++;
      this.#queue.unshift(...moved);
    }
  }

  /** The timer also keeps the process alive while there are calls. */
  #planSweep(): void {
    let most = 0;
    let anySilent = false;
    for (const thread of this.#threads.live) {
      most = Math.max(most, thread.jobs.size);
      anySilent ||= thread.isSilent;
    }
    const hasCalls = most + this.#queue.length > 0;
    const fast = most > 1;
    if (this.#sweeper !== undefined && (this.#sweepsFast || !fast)) {
      if (hasCalls) this.#sweeper.ref();
      return;
    }
    this.#sweeper?.close();
    this.#sweeper = undefined;
    if (!hasCalls && !anySilent) return;
    this.#sweepsFast = fast;
    this.#sweeper = this.#platform.after(fast ? PATIENCE : SLOW_SWEEP, () => this.#sweep());
    if (!hasCalls) this.#sweeper.unref();
  }

  /** Collects replies that a busy thread has not announced, ends overruns, and drops what should wait no longer. */
  #sweep(): void {
    this.#sweeper = undefined;
    const now = this.#platform.now();
    for (const thread of this.#threads.live) {
      thread.collect();
      const isSlowToWake = thread.jobs.size > 0 && now - thread.sentAt >= WAKING && !thread.isRunning;
      if (isSlowToWake) thread.ping(now);
    }
    const { stoppage } = this.#threads;
    for (const thread of this.#threads.live) {
      for (const job of thread.jobs.values()) {
        if (!thread.hasBegun(job)) {
          const error = job.wait(now, stoppage);
          if (error !== undefined && thread.takeBack(job)) job.reject(error);
        } else if (job.hasOverrun(now)) {
          thread.remove(job.ticket)!.reject(overran(job.timeout));
          this.#threads.retire(thread, new Error('Another call on it overran.'));
        }
      }
    }
    this.#queue = this.#queue.filter((job) => {
      const error = job.wait(now, stoppage);
      if (error !== undefined) job.reject(error);
      return error === undefined;
    });
    this.#threads.retireSilent(now);
    this.#deal();
  }
}
