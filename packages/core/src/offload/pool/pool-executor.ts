import { setTimeout as sleep } from 'node:timers/promises';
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
import { packCall } from './packing.js';
import type { PoolOptions } from './pool-options.js';
import { PoolThread, type Job } from './pool-thread.js';
import { BATCH, type FromThread, type ThreadLink, type ThreadProgram } from './protocol.js';
import { relayLine } from './thread-log.js';

// In milliseconds.
/** How long a thread may take to import the application and build its beans. */
const START_TIMEOUT = 60_000;
/** How long a call may wait on one thread while another is free. */
const PATIENCE = 2;
/** How often deadlines are looked at, if nothing waits. */
const SLOW_SWEEP = 20;
/** A client that has only closed its own side looks like one that has left, and is served if a thread is free this soon. */
const LEAVING = 20;

/**
 * Runs calls on worker threads. A free thread gets all that waits in one message, since waking it costs more than most
 * calls do, and calls that it has not begun are taken back for any thread that becomes free. piscina sends each alone.
 */
export class PoolExecutor implements RemoteExecutor {
  readonly sharesDisk = true;
  readonly #options: Required<PoolOptions>;
  readonly #program: ThreadProgram;
  readonly #log: Logger;
  readonly #methods: OffloadedMethods;
  readonly #link: ThreadLink;
  readonly #threads = new Set<PoolThread>();
  /** Told to end, which a thread inside native code cannot do yet. */
  readonly #ending = new Set<PoolThread>();
  #queue: Job[] = [];
  #open = false;
  #dealing = false;
  #sweeper: NodeJS.Timeout | undefined;
  #sweepsFast = false;

  constructor(options: PoolOptions, program: ThreadProgram, log: Logger, methods: OffloadedMethods, link: ThreadLink) {
    this.#options = { concurrency: 1, ...options };
    this.#program = program;
    this.#log = log;
    this.#methods = methods;
    this.#link = link;
    link.closing.addEventListener('abort', () => this.#threads.forEach((thread) => thread.post({ kind: 'interrupt' })));
  }

  get load(): { running: number; queued: number } {
    let [running, queued] = [this.#ending.size, this.#queue.length];
    for (const { jobs } of this.#threads) {
      running += Math.min(jobs.size, this.#options.concurrency);
      queued += Math.max(0, jobs.size - this.#options.concurrency);
    }
    return { running, queued };
  }

  get capacity(): number {
    return this.#options.size * this.#options.concurrency;
  }

  async start(): Promise<void> {
    this.#open = true;
    try {
      await Promise.all(Array.from({ length: this.#options.size }, () => this.#spawn()));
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

  #run(call: RemoteCall, timeout: number, ctx?: Pick<Context, 'onLost'>): Promise<RemoteReply> {
    return new Promise((resolve, reject) => {
      if (!this.#open) throw shuttingDown();
      const { size, concurrency, queue } = this.#options;
      let admitted = this.#queue.length;
      for (const { jobs } of this.#threads) admitted += jobs.size;
      if (admitted >= size * concurrency + queue) throw busy('The worker pool is busy and its queue is full.');
      const job: Job = {
        call: packCall(call),
        timeout,
        resolve,
        reject,
        left: undefined,
        thread: undefined,
        slot: 0,
        ticket: 0,
        begunAt: undefined,
      };
      this.#queue.push(job);
      ctx?.onLost((reason) => {
        job.left ??= { reason, at: performance.now() };
        job.thread?.post({ kind: 'abort', ticket: job.ticket });
      });
      this.#dealSoon();
    });
  }

  /** At the end of this turn of the event loop, when all of its requests have been read. */
  #dealSoon(): void {
    if (this.#dealing) return;
    this.#dealing = true;
    detached(() => setImmediate(() => this.#deal()));
  }

  #deal(): void {
    this.#dealing = false;
    if (!this.#open) return;
    const now = performance.now();
    // With `concurrency`, a thread that one call blocks still has room.
    const heldUp = (thread: PoolThread): boolean =>
      now - thread.sentAt >= PATIENCE && [...thread.jobs.values()].some((job) => !thread.hasBegun(job));
    const free = [...this.#threads]
      .filter((thread) => thread.ready && thread.jobs.size < this.#options.concurrency && !heldUp(thread))
      .sort((a, b) => a.jobs.size - b.jobs.size);
    for (const thread of free.length === 0 ? [] : this.#threads) {
      if (now - thread.sentAt < PATIENCE || thread.jobs.size === 0) continue;
      const waiting = [...thread.jobs.values()].filter((job) => !thread.hasBegun(job));
      // A thread that has begun nothing is about to, and any other would be as slow to wake.
      const share = waiting.length === thread.jobs.size ? 0 : Math.ceil(waiting.length / 2);
      this.#queue.unshift(...waiting.slice(0, share).filter((job) => thread.takeBack(job)));
    }
    for (const [index, thread] of free.entries()) {
      const share = Math.min(BATCH, Math.ceil(this.#queue.length / (free.length - index)));
      if (share > 0) thread.give(this.#queue.splice(0, share), now);
    }
    if (this.#queue.length > 0) this.#replenish();
    this.#planSweep();
  }

  /** The timer also keeps the process alive while there are calls. */
  #planSweep(): void {
    const most = Math.max(0, ...Array.from(this.#threads, ({ jobs }) => jobs.size));
    const fast = most > 1;
    if (this.#sweeper !== undefined && (this.#sweepsFast || !fast)) return;
    clearTimeout(this.#sweeper);
    this.#sweepsFast = fast;
    this.#sweeper =
      most + this.#queue.length === 0 ? undefined : setTimeout(() => this.#sweep(), fast ? PATIENCE : SLOW_SWEEP);
  }

  /** Collects replies that a busy thread has not announced, ends overruns, and drops what nobody waits for. */
  #sweep(): void {
    this.#sweeper = undefined;
    const now = performance.now();
    const unwanted = ({ left }: Job): boolean => left !== undefined && now - left.at >= LEAVING;
    for (const thread of this.#threads) {
      thread.collect();
      for (const job of thread.jobs.values()) {
        if (!thread.hasBegun(job)) {
          if (unwanted(job) && thread.takeBack(job)) job.reject(job.left!.reason);
        } else if (now - (job.begunAt ??= now) >= job.timeout) {
          thread.remove(job.ticket)!.reject(new HttpError(504, `The request took longer than ${job.timeout} ms.`));
          this.#retire(thread, new Error('Another call on it overran.'));
          this.#replenish();
        }
      }
    }
    for (const job of this.#queue.filter(unwanted)) job.reject(job.left!.reason);
    this.#queue = this.#queue.filter((job) => !unwanted(job));
    this.#deal();
  }

  /** Takes a thread out of service. Only the calls that it had begun fail. */
  #retire(thread: PoolThread, cause: unknown): void {
    this.#threads.delete(thread);
    this.#ending.add(thread);
    this.#queue.unshift(...[...thread.jobs.values()].filter((job) => thread.takeBack(job)));
    thread.collect();
    thread.terminate();
    for (const ticket of thread.jobs.keys()) thread.remove(ticket)!.reject(this.#open ? died(cause) : shuttingDown());
  }

  /** Replaces threads, up to as many again as may be stuck. One that cannot start is tried again when a call comes. */
  #replenish(): void {
    const { size } = this.#options;
    while (this.#open && this.#threads.size < size && this.#threads.size + this.#ending.size < 2 * size) {
      this.#spawn().catch((error: unknown) => {
        if (this.#open) this.#log.error({ err: error }, 'A worker thread could not be replaced');
        if (this.#threads.size === 0) for (const job of this.#queue.splice(0)) job.reject(died(error));
      });
    }
    if (this.#threads.size === 0)
      for (const job of this.#queue.splice(0))
        job.reject(busy("The worker pool's threads are stuck in calls that overran."));
  }

  #spawn(): Promise<void> {
    const { level, levels } = this.#log;
    const data = {
      ...this.#program,
      logLevel: level,
      logLevels: { ...levels.values },
      measures: this.#link.measure !== undefined,
      concurrency: this.#options.concurrency,
    };
    return new Promise((resolve, reject) => {
      const fail = (error: unknown): void => {
        clearTimeout(timer);
        if (this.#threads.has(thread)) this.#retire(thread, error);
        reject(error);
      };
      const onMessage = (message: FromThread): void => {
        if (message.kind === 'log') relayLine(this.#log, message.line);
        else if (message.kind === 'measured') this.#link.measure?.(message.measurement);
        else if (message.kind === 'failed') fail(Object.assign(new Error(message.message), { stack: message.stack }));
        else if (message.kind === 'closed') thread.terminate();
        else {
          clearTimeout(timer);
          thread.ready = true;
          thread.hold(false);
          resolve(this.#deal());
        }
      };
      const onExit = (error: unknown): void => {
        const unexpected = this.#open && thread.ready;
        if (unexpected) this.#log.error({ err: error }, 'A worker thread failed, and is replaced');
        fail(error);
        this.#ending.delete(thread);
        if (unexpected) this.#replenish();
        this.#dealSoon();
      };
      const thread = detached(() => new PoolThread(data, { onMessage, onExit, onProgress: () => this.#dealSoon() }));
      const timer = setTimeout(() => fail(new Error(`It was not ready after ${START_TIMEOUT} ms.`)), START_TIMEOUT);
      this.#threads.add(thread);
    });
  }

  /** Lets idle threads destroy their beans. With a call still running the deadline has passed, and its thread is cut. */
  async close(): Promise<void> {
    this.#open = false;
    this.#methods.send = undefined;
    clearTimeout(this.#sweeper);
    const idle = [...this.#threads].filter(({ ready, jobs }) => ready && jobs.size === 0);
    for (const thread of this.#threads) if (!idle.includes(thread)) this.#retire(thread, undefined);
    for (const job of this.#queue.splice(0)) job.reject(shuttingDown());
    for (const thread of idle) {
      thread.hold(true);
      thread.post({ kind: 'close' });
    }
    await Promise.all(idle.map(({ exited }) => exited));
    await Promise.race([
      Promise.all(Array.from(this.#ending, ({ exited }) => exited)),
      sleep(400, undefined, { ref: false }),
    ]);
    if (this.#ending.size === 0) return;
    this.#log.error(
      { threads: this.#ending.size },
      'Worker threads are stuck in native code. If they still are when the process exits, it kills itself',
    );
    // Node's own exit waits for every thread.
    process.once('exit', () => this.#ending.size > 0 && process.kill(process.pid, 'SIGKILL'));
  }
}

const shuttingDown = (): HttpError => new HttpError(503, 'The server is shutting down.');
const busy = (detail: string): HttpError => new HttpError(503, detail, { headers: { 'retry-after': '1' } });
/** An HttpError, so that no handler for the user's own errors takes it for one of them. */
const died = (cause: unknown): HttpError =>
  new HttpError(500, undefined, { cause: new Error('A worker thread died.', { cause }) });
