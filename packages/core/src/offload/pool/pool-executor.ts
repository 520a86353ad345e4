import { EventEmitter } from 'node:events';
import type { MessagePort } from 'node:worker_threads';
import type { Logger } from 'pino';
import { Piscina } from 'piscina';
import type { RequestContext } from '../../web/request/request-context.js';
import { HttpError } from '../../base/errors/http-error.js';
import { messageOf, StartupError } from '../../base/errors/startup-error.js';
import type { OffloadedMethods } from '../remote/method-call.js';
import type { PoolOptions } from './pool-options.js';
import type { WebDefinition } from '../../web/routing/web-definition.js';
import type { RemoteExecutor } from '../executor.js';
import { Admission } from './admission.js';
import type { FromThread, Task, ThreadData, ThreadLink, ThreadProgram, ToThread } from './protocol.js';
import { threadFile } from './thread-files.js';
import { relayLine } from './thread-log.js';
import { detached } from '../../base/detached.js';
import type { RemoteCall, RemoteReply } from '../../web/dispatch/calls.js';

/** How long a thread may take to import the application and build its beans. */
const START_TIMEOUT = 60_000;

/** Runs routes on worker threads. A thread has one request at a time, so ending it loses no other. */
export class PoolExecutor implements RemoteExecutor {
  readonly sharesDisk = true;
  readonly admission: Admission;
  readonly #options: PoolOptions;
  readonly #program: ThreadProgram;
  readonly #log: Logger;
  readonly #methods: OffloadedMethods;
  readonly #link: ThreadLink;
  readonly #ports = new Set<MessagePort>();
  /** What to do when a thread takes up each task. */
  readonly #onStarted = new Map<number, (port: MessagePort) => void>();
  #onReady = (): void => {};
  #onFailure = (_error: unknown): void => {};
  #pool: Piscina | undefined;
  #lastId = 0;

  constructor(options: PoolOptions, program: ThreadProgram, log: Logger, methods: OffloadedMethods, link: ThreadLink) {
    this.#link = link;
    link.closing.addEventListener('abort', () =>
      this.#ports.forEach((port) => port.postMessage({ kind: 'interrupt' } satisfies ToThread)),
    );
    this.#methods = methods;
    this.admission = new Admission(options.size, options.queue);
    this.#options = options;
    this.#program = program;
    this.#log = log;
  }

  get load(): Admission {
    return this.admission;
  }

  async start(): Promise<void> {
    const { size } = this.#options;
    const workerData: ThreadData = {
      ...this.#program,
      logLevel: this.#log.level,
      measures: this.#link.measure !== undefined,
    };
    const pool = (this.#pool = new Piscina({
      filename: threadFile('#thread-entry'),
      minThreads: size,
      maxThreads: size,
      argv: process.argv.slice(2),
      workerData,
      // With atomics an idle thread blocks, and its beans' timers and sockets with it.
      atomics: 'disabled',
      recordTiming: false,
    }));
    pool.on('message', (message: { tymbalPort?: MessagePort } | null) => this.#adopt(message?.tymbalPort));
    pool.on('error', (error: unknown) => this.#onFailure(error));

    let timer: NodeJS.Timeout | undefined;
    let onExit!: () => void;
    try {
      await new Promise<void>((resolve, reject) => {
        let ready = 0;
        this.#onReady = () => void (++ready === size && resolve());
        this.#onFailure = reject;
        // The thread's own error, if it has one, is reported just after this event.
        onExit = () => void setImmediate(reject, new Error('It exited.'));
        pool.on('workerDestroy', onExit);
        timer = setTimeout(reject, START_TIMEOUT, new Error(`It was not ready after ${START_TIMEOUT} ms.`));
      });
    } catch (error) {
      throw StartupError.of('TYMBAL_POOL_FAILED', `A worker thread could not start. ${messageOf(error)}`, error);
    } finally {
      clearTimeout(timer);
      pool.off('workerDestroy', onExit);
      this.#onFailure = (error) => this.#log.error({ err: error }, 'A worker thread failed, and is replaced');
    }
    this.#methods.send = (call) => this.#run(call, this.#options.timeout);
    this.#log.info({ threads: size }, 'Started the worker pool');
  }

  send(call: RemoteCall, route: WebDefinition, context: RequestContext): Promise<RemoteReply> {
    return this.#run(call, route.timeout ?? this.#options.timeout, context.signal);
  }

  async #run(call: RemoteCall, timeout: number, signal?: AbortSignal): Promise<RemoteReply> {
    await this.admission.enter();
    const task: Task = { id: ++this.#lastId, call };
    const killer = new EventEmitter();
    let overran = false;
    const kill = (): void => {
      overran = true;
      killer.emit('abort');
    };
    // The request's time counts from when a thread takes it up: waiting for a replacement thread is not overrunning.
    let timer = setTimeout(kill, START_TIMEOUT);
    this.#onStarted.set(task.id, (port) => {
      clearTimeout(timer);
      timer = setTimeout(kill, timeout);
      const abort = (): void => port.postMessage({ kind: 'abort', id: task.id } satisfies ToThread);
      if (signal?.aborted) abort();
      else signal?.addEventListener('abort', abort);
    });
    try {
      if (this.#pool === undefined) throw new Error('The pool is closed.');
      return await this.#pool.run(task, { signal: killer });
    } catch (error) {
      if (overran) throw new HttpError(504, `The request took longer than ${timeout} ms.`);
      if (this.#pool === undefined) throw new HttpError(503, 'The server is shutting down.');
      // An HttpError, so that no handler for the user's own errors takes it for one of them.
      throw new HttpError(500, undefined, { cause: new Error('A worker thread died.', { cause: error }) });
    } finally {
      clearTimeout(timer);
      this.#onStarted.delete(task.id);
      this.admission.leave();
    }
  }

  /** Lets idle threads destroy their beans. With a task still running the deadline has passed, and all are cut. */
  async close(): Promise<void> {
    const pool = this.#pool;
    this.#pool = this.#methods.send = undefined;
    if (this.admission.running === 0) await Promise.all([...this.#ports].map(closeThread));
    await pool?.destroy();
  }

  #adopt(port: MessagePort | undefined): void {
    if (port === undefined) return;
    this.#ports.add(port);
    port.on('close', () => this.#ports.delete(port));
    port.on('message', (message: FromThread) => {
      if (message.kind === 'started') this.#onStarted.get(message.id)?.(port);
      else if (message.kind === 'log') detached(() => relayLine(this.#log, message.line));
      else if (message.kind === 'measured') this.#link.measure?.(message.measurement);
      else if (message.kind === 'ready') this.#onReady();
      else if (message.kind === 'failed')
        this.#onFailure(Object.assign(new Error(message.message), { stack: message.stack }));
    });
    port.unref();
  }
}

function closeThread(port: MessagePort): Promise<void> {
  return new Promise((resolve) => {
    port.once('close', resolve).on('message', ({ kind }: FromThread) => kind === 'closed' && resolve());
    port.ref();
    port.postMessage({ kind: 'close' } satisfies ToThread);
  });
}
