import type { Logger } from 'pino';
import { detached } from '../../base/detached.js';
import { BackOff } from './back-off.js';
import type { Job, Stoppage } from './job.js';
import type { Platform } from './platform.js';
import type { PoolOptions } from './pool-options.js';
import { PoolThread } from './pool-thread.js';
import type { FromThread, ThreadLink, ThreadProgram } from './protocol.js';
import { died, shuttingDown, unavailable } from './refusals.js';
import { relayLine } from './thread-log.js';

// In milliseconds.
/** How long a thread may take to import the application and build its beans. */
const START_TIMEOUT = 60_000;
/** A thread that dies sooner than this after its start, and has had no call, would do so again. */
const STABLE = 10_000;
/** A thread may be busy outside any call for the pool's timeout, but at least this long. */
const LEAST_SILENCE = 1000;
/** How long `close` waits for threads that it has cut. */
const LAST_WAIT = 400;

export interface ThreadSetParts {
  readonly options: Required<PoolOptions>;
  readonly program: ThreadProgram;
  readonly log: Logger;
  readonly measure: ThreadLink['measure'];
  readonly platform: Platform;
  /** A thread has come, gone or settled some calls. */
  onChange(): void;
  /** Calls that a retired thread had not begun. */
  onReturned(jobs: Job[]): void;
}

/** Starts the pool's threads, replaces those that fail, and ends them. */
export class ThreadSet {
  readonly #parts: ThreadSetParts;
  readonly #threads = new Set<PoolThread>();
  /** Told to end, which a thread inside native code cannot do yet. */
  readonly #ending = new Set<PoolThread>();
  readonly #backOff: BackOff;
  /** From a failed start until one succeeds. Meanwhile threads are started one at a time, each as the `trial`. */
  #failure: { readonly cause: unknown } | undefined;
  #trial: PoolThread | undefined;
  #open = false;

  constructor(parts: ThreadSetParts) {
    this.#parts = parts;
    this.#backOff = new BackOff(parts.platform, () => this.#replenish());
  }

  /** Those that are starting or have started. */
  get live(): ReadonlySet<PoolThread> {
    return this.#threads;
  }

  get ending(): number {
    return this.#ending.size;
  }

  get isOpen(): boolean {
    return this.#open;
  }

  get stoppage(): Stoppage | undefined {
    const ready = [...this.#threads].filter((thread) => thread.ready);
    if (ready.length === 0) return 'starting';
    return ready.every((thread) => thread.isSilent) ? 'busy' : undefined;
  }

  /** The error for a call, if no thread is worth waiting for. */
  refusal(): Error | undefined {
    if (this.#threads.size > (this.#trial === undefined ? 0 : 1)) return undefined;
    if (this.#failure !== undefined) return unavailable("The worker pool's threads cannot start.", this.#failure.cause);
    return this.#hasRoom ? undefined : unavailable("The worker pool's threads are stuck in calls that overran.");
  }

  async start(): Promise<void> {
    this.#open = true;
    await Promise.all(
      Array.from(
        { length: this.#parts.options.size },
        () => new Promise<void>((resolve, reject) => this.#spawn(resolve, reject)),
      ),
    );
  }

  /** Takes a thread out of service, and replaces it. Only the calls that it had begun fail. */
  retire(thread: PoolThread, cause: unknown): void {
    this.#threads.delete(thread);
    this.#ending.add(thread);
    this.#parts.onReturned([...thread.jobs.values()].filter((job) => thread.takeBack(job)));
    thread.collect();
    thread.terminate();
    for (const ticket of thread.jobs.keys()) thread.remove(ticket)!.reject(this.#open ? died(cause) : shuttingDown());
    this.#replenish();
  }

  /** Retires the threads that have been busy outside any call for too long. */
  retireSilent(now: number): void {
    for (const thread of this.#threads) {
      if (!thread.isSilent || now - thread.pingedAt < this.#longestSilence) continue;
      this.#parts.log.error('A worker thread was busy outside any call for %d ms, and is ended', this.#longestSilence);
      this.retire(thread, new Error('It was busy outside any call.'));
    }
  }

  /** Lets idle threads destroy their beans. With a call still running the deadline has passed, and its thread is cut. */
  async close(): Promise<void> {
    const { platform, log } = this.#parts;
    this.#open = false;
    this.#backOff.cancel();
    const idle = [...this.#threads].filter(({ ready, jobs }) => ready && jobs.size === 0);
    for (const thread of this.#threads) if (!idle.includes(thread)) this.retire(thread, undefined);
    for (const thread of idle) {
      thread.hold(true);
      thread.ping(platform.now());
      thread.post({ kind: 'close' });
    }
    await this.#exitOf(idle, this.#longestSilence);
    this.retireSilent(Infinity);
    await Promise.all(Array.from(this.#threads, ({ exited }) => exited));
    await this.#exitOf([...this.#ending], LAST_WAIT);
    if (this.#ending.size === 0) return;
    log.error(
      { threads: this.#ending.size },
      'Worker threads are stuck in native code. If they still are when the process exits, it kills itself',
    );
    // Node's own exit waits for every thread.
    process.once('exit', () => this.#ending.size > 0 && process.kill(process.pid, 'SIGKILL'));
  }

  get #longestSilence(): number {
    return Math.max(this.#parts.options.timeout, LEAST_SILENCE);
  }

  /** As many threads again as the pool's size may be stuck. */
  get #hasRoom(): boolean {
    const { size } = this.#parts.options;
    return this.#threads.size < size && this.#threads.size + this.#ending.size < 2 * size;
  }

  /** Waits for these threads to end, but no longer than `limit`. */
  #exitOf(threads: readonly PoolThread[], limit: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = this.#parts.platform.after(limit, resolve);
      void Promise.all(threads.map(({ exited }) => exited)).then(() => {
        timer.close();
        resolve();
      });
    });
  }

  #replenish(): void {
    const onFailed = (error: unknown): void => {
      if (this.#open) this.#parts.log.error({ err: error }, 'A worker thread could not be replaced');
    };
    while (this.#open && this.#hasRoom && !this.#backOff.isPausing && this.#trial === undefined) {
      const thread = this.#spawn(() => {}, onFailed);
      if (this.#failure !== undefined) this.#trial = thread;
    }
  }

  #spawn(onReady: () => void, onFailed: (error: unknown) => void): PoolThread | undefined {
    const { options, program, log, measure, platform, onChange } = this.#parts;
    const data = {
      ...program,
      logLevel: log.level,
      logLevels: { ...log.levels.values },
      measures: measure !== undefined,
      concurrency: options.concurrency,
    };
    let thread: PoolThread | undefined;
    let readyAt = 0;

    const failStart = (cause: unknown): void => {
      timer.close();
      onFailed(cause);
      if (thread !== undefined && !this.#threads.has(thread)) return;
      this.#failure = { cause };
      if (this.#trial === thread) this.#trial = undefined;
      if (this.#open) this.#backOff.fail();
      if (thread !== undefined) this.retire(thread, cause);
      onChange();
    };
    const endStart = (started: PoolThread): void => {
      if (!this.#threads.has(started)) return;
      timer.close();
      readyAt = platform.now();
      started.ready = true;
      started.hold(false);
      this.#failure = undefined;
      this.#trial = undefined;
      this.#replenish();
      onReady();
      onChange();
    };
    const onMessage = (message: FromThread): void => {
      if (message.kind === 'log') relayLine(log, message.line);
      else if (message.kind === 'measured') measure?.(message.measurement);
      else if (message.kind === 'closed') thread!.terminate();
      else if (message.kind !== 'failed') endStart(thread!);
      else if (this.#threads.has(thread!))
        failStart(Object.assign(new Error(message.message), { stack: message.stack }));
    };
    const onExit = (error: unknown): void => {
      timer.close();
      const ended = thread!;
      // The pool may have been closed while `start` waited for this thread.
      if (!this.#open) onFailed(error);
      if (this.#threads.has(ended)) {
        if (!this.#open) this.retire(ended, error);
        else if (ended.ready) this.#lose(ended, error, platform.now() - readyAt);
        else failStart(error);
      }
      this.#ending.delete(ended);
      this.#replenish();
      onChange();
    };

    const late = (): void => failStart(new Error(`It was not ready after ${START_TIMEOUT} ms.`));
    const timer = detached(() => platform.after(START_TIMEOUT, late));
    timer.unref();
    try {
      thread = detached(() => new PoolThread(data, { onMessage, onExit, onProgress: onChange }, platform));
      this.#threads.add(thread);
    } catch (error) {
      failStart(error);
    }
    return thread;
  }

  /** For a thread that was in service, and has died. */
  #lose(thread: PoolThread, error: unknown, lived: number): void {
    this.#parts.log.error({ err: error }, 'A worker thread failed, and is replaced');
    if (lived < STABLE && !thread.hasWorked) this.#backOff.fail();
    this.retire(thread, error);
  }
}
