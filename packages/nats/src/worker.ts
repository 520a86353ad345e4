import type { Msg, Subscription } from '@nats-io/transport-node';
import { HttpError, wireFormat, type ExtensionContext, type RemoteCall, type RemoteReply } from '#core';
import type { Broker } from './broker.js';
import type { Settings } from './settings.js';
import { abortSubject, callSubject } from './subjects.js';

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
  /** Running and waiting, by the subject of the reply. */
  readonly #jobs = new Map<string, Job>();
  readonly #waiting = new Set<Job>();
  #draining: Promise<void> | undefined;
  #onIdle: (() => void) | undefined;

  constructor(broker: Broker, settings: Settings, routes: readonly string[], serve: Serve) {
    this.#broker = broker;
    this.#settings = settings;
    this.#serve = serve;
    broker.subscribe(abortSubject(settings.name), (message) => abort(this.#jobs.get(message.string())));
    this.#subscriptions = routes.map((route) =>
      broker.subscribe(callSubject(settings.name, route), (message) => this.#receive(route, message), QUEUE_GROUP),
    );
  }

  get running(): number {
    return this.#jobs.size - this.#waiting.size;
  }

  get queued(): number {
    return this.#waiting.size;
  }

  /** Leaves the queue groups, and finishes every call that the broker had already sent here. */
  drain(): Promise<void> {
    return (this.#draining ??= (async () => {
      await Promise.allSettled(
        this.#subscriptions.map((each) => (this.#broker.connected ? each?.drain() : each?.unsubscribe())),
      );
      if (this.#jobs.size > 0) await new Promise<void>((resolve) => (this.#onIdle = resolve));
    })());
  }

  #receive(route: string, { reply: replyTo, data }: Msg): void {
    if (!replyTo || this.#jobs.has(replyTo)) {
      return this.#broker.log.warn({ route }, 'A remote call was dropped: it has no reply subject of its own');
    }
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
    const busy = this.running >= this.#settings.concurrency;
    if (busy && this.queued >= this.#settings.queue) {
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
    if (busy) this.#waiting.add(job);
    else this.#run(job);
  }

  #run(job: Job): void {
    job.served = this.#serve(job.call);
    if (job.aborted) job.served.abort();
    void job.served.reply.then((reply) => {
      this.#finish(job, reply);
      for (const next of this.#waiting) {
        if (this.running >= this.#settings.concurrency) break;
        // A handler that held the event loop has kept the timers from firing.
        if (performance.now() >= next.deadline) this.#expire(next);
        else if (this.#waiting.delete(next)) this.#run(next);
      }
    });
  }

  /** A running call keeps its place until its handler ends, or the bound would not be one. */
  #expire(job: Job): void {
    job.expired = true;
    if (this.#waiting.delete(job)) this.#finish(job, undefined);
    else abort(job);
  }

  #finish(job: Job, reply: RemoteReply | undefined): void {
    clearTimeout(job.timer);
    this.#jobs.delete(job.replyTo);
    // What a handler makes of the abort at its deadline must not race with the front end's 504.
    const late = reply === undefined || job.expired;
    this.#reply(job.call.route, job.replyTo, late ? new HttpError(504, 'The call passed its deadline.') : reply);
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

function abort(job: Job | undefined): void {
  if (job === undefined) return;
  job.aborted = true;
  job.served?.abort();
}
