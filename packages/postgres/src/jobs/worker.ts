import { AsyncResource } from 'node:async_hooks';
import { PreDestroy, Service } from '#core';
import { Connections } from '../connections/connections.js';
import { Notifications } from '../connections/notifications.js';
import { PostgresHost } from '../host.js';
import { clearTimeout, setTimeout } from '../timers.js';
import { Announcer } from './announcer.js';
import { Dispatcher } from './dispatcher.js';
import { Heartbeats } from './heartbeats.js';
import { JobMetrics } from './metrics.js';
import { Queues, type Fetched } from './queues.js';
import { Runner, type Handler } from './runner.js';

// In milliseconds.
const POLL = 500;
const HEARTBEAT = 2000;
const COUNT = 10_000;
/** After the database comes back, other instances get this long for a heartbeat. */
const GRACE = 5000;

/** Takes this application's jobs: for good once it is started, and otherwise during `drain`. */
@Service({ name: 'postgresJobWorker', scope: 'singleton' })
export class Worker {
  readonly #host: PostgresHost;
  readonly #notifications: Notifications;
  readonly #channel: string;
  readonly #heartbeats: Heartbeats;
  readonly #runner: Runner;
  readonly #metrics: JobMetrics;
  readonly #dispatcher: Dispatcher<Handler, Fetched>;
  readonly #handlers = new Map<string, Handler>();
  readonly #timers = new Set<NodeJS.Timeout>();
  /** A job must not run in the request, or the transaction, that happened to wake the worker. */
  readonly #apart = new AsyncResource('tymbal.jobs');
  /** How many transactional jobs run at a time. The rest of the pool is kept for requests. */
  readonly #share: number;
  readonly #capped = new Set<Handler>();
  #isMeasured = false;
  #isStarted = false;
  #isBeating = false;
  #isClosed = false;
  #lastFault = -Infinity;

  constructor(
    host: PostgresHost,
    connections: Connections,
    notifications: Notifications,
    queues: Queues,
    heartbeats: Heartbeats,
    runner: Runner,
    metrics: JobMetrics,
    announcer: Announcer,
  ) {
    this.#channel = announcer.channel;
    this.#host = host;
    this.#notifications = notifications;
    this.#heartbeats = heartbeats;
    this.#runner = runner;
    this.#metrics = metrics;
    this.#share = connections.isEmbedded ? 1 : Math.max(1, Math.floor(host.settings.connections / 2));
    this.#dispatcher = new Dispatcher({
      share: this.#share,
      // Any job may query, so while callers wait for a connection all of them count.
      needsConnection: ({ transaction }) => transaction !== 'none' || connections.gate.waiting > 0,
      fetch: ({ name }, count) => queues.fetch(name, count),
      run: (handler, fetched) => this.#run(handler, fetched),
      onFetchFailed: (error) => this.#noteFault(error),
      track: (fetching) => host.app.waitUntil(fetching, 'the fetching of jobs'),
    });
  }

  prepare(handlers: readonly Handler[], isMeasured: boolean): void {
    for (const handler of handlers) this.#handlers.set(handler.name, handler);
    this.#isMeasured = isMeasured;
    this.#host.app.closing.addEventListener('abort', () => this.#dispatcher.stop());
  }

  async start(): Promise<void> {
    if (this.#isStarted || this.#handlers.size === 0 || !this.#host.settings.jobs) return;
    this.#isStarted = true;
    const wakeAll = (): void => this.#wake(this.#handlers.values());
    const onMessage = (name: string): void => {
      const handler = this.#handlers.get(name);
      if (handler !== undefined) this.#wake([handler]);
    };
    await this.#notifications.listen(this.#channel, { onMessage, onListening: wakeAll });
    // Nothing announces a job that comes due later.
    this.#every(POLL, async () => wakeAll());
    this.#keepBeating();
    if (this.#isMeasured) this.#every(COUNT, () => this.#metrics.countStored());
  }

  async drain(): Promise<void> {
    if (this.#handlers.size === 0) return;
    this.#keepBeating();
    const pass = (): Promise<boolean> => this.#dispatcher.pass(this.#handlers.values());
    await this.#recover();
    while (await this.#apart.runInAsyncScope(pass));
    if (this.#host.app.closing.aborted) throw new Error('The application closed before its jobs were drained.');
    if (this.#isMeasured) await this.#metrics.countStored();
  }

  @PreDestroy()
  close(): void {
    this.#isClosed = true;
    this.#dispatcher.stop();
    for (const timer of this.#timers) clearTimeout(timer);
  }

  #wake(handlers: Iterable<Handler>): void {
    this.#apart.runInAsyncScope(() => this.#dispatcher.wake(handlers));
  }

  #run(handler: Handler, fetched: Fetched): Promise<void> {
    const { log, waitUntil } = this.#host.app;
    // A first run may show that the job needs no connection, which makes room for more.
    const onBegun = handler.transaction === undefined ? () => this.#wake([]) : () => {};
    const running = this.#runner.run(handler, fetched, onBegun).catch((err: unknown) => {
      log.error(
        { err, jobId: fetched.id },
        'The end of the job %s could not be recorded, so it may run again',
        handler.name,
      );
    });
    waitUntil(running, `the job ${handler.name}`);
    return running.then(() => this.#reportCap(handler));
  }

  #reportCap(handler: Handler): void {
    const { name, concurrency, transaction = 'none' } = handler;
    if (transaction === 'none' || concurrency <= this.#share || this.#capped.has(handler)) return;
    this.#capped.add(handler);
    this.#host.app.log.warn(
      'The job %s has a concurrency of %d, but transactional jobs run %d at a time: half of postgres.connections, or one on the embedded database',
      name,
      concurrency,
      this.#share,
    );
  }

  #keepBeating(): void {
    if (this.#isBeating) return;
    this.#isBeating = true;
    this.#every(HEARTBEAT, () => this.#heartbeats.beat(this.#dispatcher.running));
    this.#every(HEARTBEAT, async () => (this.#isStarted ? this.#recover() : undefined));
  }

  /** Ends the runs whose instance is gone. Each counts as an attempt, since the job may be what ended that instance. */
  async #recover(): Promise<void> {
    if (this.#host.app.closing.aborted || performance.now() - this.#lastFault < GRACE) return;
    for (const claim of await this.#heartbeats.silent([...this.#handlers.keys()])) {
      if (this.#dispatcher.running.some(({ id }) => id === claim.id)) continue;
      await this.#runner.fail(claim, new Error('The instance that was running the job stopped answering.'), 0);
    }
  }

  #every(interval: number, task: () => Promise<void>): void {
    const turn = async (): Promise<void> => {
      if (this.#isClosed) return;
      await task().catch((error: unknown) => this.#noteFault(error));
      if (this.#isClosed) return;
      const timer = setTimeout(() => {
        this.#timers.delete(timer);
        void turn();
      }, interval);
      this.#timers.add(this.#isStarted ? timer : timer.unref());
    };
    void this.#apart.runInAsyncScope(turn);
  }

  /** One line for each spell of faults. */
  #noteFault(err: unknown): void {
    const isNew = performance.now() - this.#lastFault > GRACE + this.#host.settings.wait;
    if (isNew && !this.#isClosed) this.#host.app.log.warn({ err }, 'Jobs cannot be taken until the database answers');
    this.#lastFault = performance.now();
  }
}
