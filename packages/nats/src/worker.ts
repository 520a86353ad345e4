import { HttpError, wireFormat, type ExtensionContext, type RemoteCall, type RemoteReply } from '#core';
import type { Broker } from './broker.js';
import { PROBE } from './detour.js';
import type { Settings } from './settings.js';
import { Sharing, type Parcel } from './sharing.js';
import { abortSubject, callSubject } from './subjects.js';
import type { Subscription } from './subscription.js';

type Serve = Awaited<ReturnType<ExtensionContext['serveCalls']>>;

interface Job {
  readonly call: RemoteCall;
  readonly replyTo: string;
  /** On this process's monotonic clock. */
  readonly deadline: number;
  readonly timer: NodeJS.Timeout;
  aborted: boolean;
  expired: boolean;
  served: ReturnType<Serve> | undefined;
}

const QUEUE_GROUP = 'workers';

/** The worker's side: takes calls from the queue groups, and runs a bounded number at once. */
export class Worker {
  readonly #broker: Broker;
  readonly #settings: Settings;
  readonly #serve: Serve;
  readonly #subscriptions: (Subscription | undefined)[];
  /** Running, waiting and on their way to another worker, by the subject of the reply. */
  readonly #jobs = new Map<string, Job>();
  readonly #waiting = new Set<Job>();
  readonly #concurrency: number;
  readonly #sharing: Sharing;
  #running = 0;
  #starting = false;
  #draining: Promise<void> | undefined;
  #onIdle: (() => void) | undefined;

  constructor(broker: Broker, settings: Settings, routes: readonly string[], serve: Serve) {
    this.#broker = broker;
    this.#settings = settings;
    this.#serve = serve;
    this.#concurrency = Math.min(settings.concurrency, serve.capacity ?? Infinity);
    this.#sharing = new Sharing(broker, settings.name, routes, {
      room: () => Math.max(0, this.#concurrency - this.#running - this.queued),
      routes: () => new Set(Array.from(this.#waiting, ({ call }) => call.route)),
      give: (route, most) => this.#give(route, most),
      take: (route, replyTo, bytes) => this.#receive(route, replyTo, bytes),
    });
    broker.subscribe(abortSubject(settings.name), (message) => abort(this.#jobs.get(message.string())));
    this.#subscriptions = routes.map((route) =>
      broker.subscribe(
        callSubject(settings.name, route),
        ({ reply, data }) => this.#receive(route, reply, data),
        QUEUE_GROUP,
      ),
    );
  }

  get running(): number {
    return this.#running;
  }

  get queued(): number {
    return this.#waiting.size;
  }

  /** Leaves the queue groups, and finishes every call that the broker had already sent here. */
  drain(): Promise<void> {
    return (this.#draining ??= (async () => {
      this.#sharing.leave();
      await Promise.allSettled(this.#subscriptions.map((each) => each?.drain()));
      if (this.#jobs.size > 0) await new Promise<void>((resolve) => (this.#onIdle = resolve));
    })());
  }

  #receive(route: string, replyTo: string | undefined, data: Uint8Array): void {
    if (!replyTo || this.#jobs.has(replyTo)) {
      return this.#broker.log.warn({ route }, 'A remote call was dropped: it has no reply subject of its own');
    }
    if (PROBE.equals(data)) return this.#broker.publish(replyTo, PROBE);
    let received;
    try {
      received = wireFormat.decodeCall(data);
      // Otherwise the broker's permissions on subjects would not bind.
      if (received.call.route !== route) {
        throw new HttpError(502, `A remote call was refused: it came on the subject of ${route}, but names another.`);
      }
    } catch (error) {
      this.#broker.log.warn({ route }, '%s', (error as HttpError).message);
      return this.#reply(route, replyTo, error as HttpError);
    }
    if (this.#jobs.size >= this.#concurrency + this.#settings.queue) {
      return this.#reply(route, replyTo, new HttpError(503, 'The worker is busy and its queue is full.'));
    }
    const { call, timeout } = received;
    const timer = setTimeout(() => this.#expire(job), timeout);
    const job: Job = {
      call,
      replyTo,
      deadline: performance.now() + timeout,
      timer,
      aborted: false,
      expired: false,
      served: undefined,
    };
    this.#jobs.set(replyTo, job);
    this.#enqueue(job);
  }

  #enqueue(job: Job): void {
    this.#waiting.add(job);
    this.#sharing.offerSoon();
    this.#startSoon();
  }

  /** One call in each turn of the event loop, so that between two of them replies leave and the broker is read. */
  #startSoon(): void {
    if (this.#starting || this.queued === 0 || this.#running >= this.#concurrency) return;
    this.#starting = true;
    setImmediate(() => {
      this.#starting = false;
      const [job] = this.#waiting;
      if (job === undefined) return;
      // A handler that held the event loop has kept the timers from firing.
      if (performance.now() >= job.deadline) this.#expire(job);
      else this.#run(job);
      this.#startSoon();
    });
  }

  #run(job: Job): void {
    this.#waiting.delete(job);
    this.#running++;
    job.served = this.#serve(job.call, timeLeft(job));
    if (job.aborted) job.served.abort();
    void job.served.reply.then((reply) => {
      this.#running--;
      this.#finish(job, reply);
      this.#startSoon();
    });
  }

  /** Half of what waits at most, or the other worker would be the one with the queue. */
  #give(route: string, most: number): Parcel[] {
    const movable = [...this.#waiting].filter((job) => job.call.route === route && !job.aborted && timeLeft(job) > 1);
    return movable.slice(0, Math.max(0, Math.min(most, Math.ceil(this.queued / 2)))).map((job) => {
      const bytes = wireFormat.encodeCall(job.call, timeLeft(job));
      this.#waiting.delete(job);
      return { replyTo: job.replyTo, bytes, settle: (taken) => (taken ? this.#forget(job) : this.#enqueue(job)) };
    });
  }

  /** A running call keeps its place until its handler ends, or the bound would not be one. */
  #expire(job: Job): void {
    job.expired = true;
    if (this.#waiting.delete(job)) this.#finish(job, undefined);
    else if (job.served !== undefined) job.served.abort(passedDeadline());
    else {
      this.#sharing.forget(job.replyTo);
      this.#forget(job);
    }
  }

  #finish(job: Job, reply: RemoteReply | undefined): void {
    // What a handler makes of the abort at its deadline must not race with the front end's 504.
    const late = reply === undefined || job.expired;
    this.#reply(job.call.route, job.replyTo, late ? passedDeadline() : reply);
    this.#forget(job);
  }

  #forget(job: Job): void {
    clearTimeout(job.timer);
    this.#jobs.delete(job.replyTo);
    if (this.#jobs.size === 0) this.#onIdle?.();
  }

  #reply(route: string, replyTo: string, reply: RemoteReply | HttpError): void {
    const { log } = this.#broker;
    let bytes: Uint8Array;
    try {
      bytes = wireFormat.encodeReply(reply);
      const excess = this.#broker.excess(bytes);
      if (excess !== undefined) throw new HttpError(502, `The result of ${route} is too large to send: ${excess}.`);
    } catch (error) {
      log.error({ err: error, route }, 'A result cannot be sent');
      bytes = wireFormat.encodeReply(
        error instanceof HttpError ? error : new HttpError(502, 'The result cannot be sent.'),
      );
    }
    if (!this.#broker.connected) return log.warn({ route }, 'A reply was lost: there is no connection to NATS');
    try {
      this.#broker.publish(replyTo, bytes);
    } catch (error) {
      log.error({ err: error, route }, 'A reply was lost');
    }
  }
}

function passedDeadline(): HttpError {
  return new HttpError(504, 'The call passed its deadline.');
}

function abort(job: Job | undefined): void {
  if (job === undefined) return;
  job.aborted = true;
  job.served?.abort();
}

function timeLeft({ deadline }: Job): number {
  return Math.max(1, Math.ceil(deadline - performance.now()));
}
