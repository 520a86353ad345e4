import type { Job } from './job.js';
import { unpackReply } from './packing.js';
import type { Platform, PoolWorker } from './platform.js';
import { BATCH, BEGUN, FREE, type FromThread, type Task, type ThreadData, type ToThread } from './protocol.js';
import { ReplyRing } from './reply-ring.js';

export interface ThreadEvents {
  /** Some calls have been settled. */
  onProgress(): void;
  onMessage(message: FromThread): void;
  onExit(error: unknown): void;
}

/** The main thread's side of one worker thread, and the calls that it has been given. */
export class PoolThread {
  ready = false;
  /** By ticket, in the order in which they were sent. */
  readonly jobs = new Map<number, Job>();
  sentAt = 0;
  pingedAt = 0;
  readonly exited: Promise<void>;
  readonly #worker: PoolWorker;
  readonly #claims: Int32Array;
  readonly #freeSlots: number[];
  readonly #ring = new ReplyRing();
  readonly #pinged = new Int32Array(new SharedArrayBuffer(4));
  #ticket = 0;
  #hasReplied = false;

  constructor(data: Omit<ThreadData, 'claims' | 'pinged' | 'replies'>, events: ThreadEvents, platform: Platform) {
    this.#freeSlots = Array.from({ length: data.concurrency + BATCH }, (_, slot) => slot);
    this.#claims = new Int32Array(new SharedArrayBuffer(4 * this.#freeSlots.length));
    this.#worker = platform.startWorker({
      ...data,
      claims: this.#claims,
      pinged: this.#pinged,
      replies: this.#ring.memory,
    });
    let failure: unknown;
    this.#worker.on('error', (error) => (failure = error));
    this.#worker.on('message', (message: FromThread | null) => {
      if (message?.tymbal !== true) return;
      if (message.kind === 'wake') this.collect();
      else if (message.kind !== 'reply') return events.onMessage(message);
      else if (message.reply !== undefined) this.#takeAnswered(message.ticket)?.resolve(message.reply);
      else this.#takeAnswered(message.ticket)?.reject(new Error(`A result cannot leave its thread: ${message.fault}`));
      events.onProgress();
    });
    this.exited = new Promise((resolve) =>
      this.#worker.once('exit', (code) =>
        resolve(events.onExit(failure ?? new Error(`It exited with the code ${code}.`))),
      ),
    );
  }

  /** The calls that it has not begun. */
  get waiting(): Job[] {
    return [...this.jobs.values()].filter((job) => !this.hasBegun(job));
  }

  /** Whether it has begun a call that is not settled. */
  get isRunning(): boolean {
    for (const job of this.jobs.values()) if (this.hasBegun(job)) return true;
    return false;
  }

  get hasWorked(): boolean {
    return this.#hasReplied || this.isRunning;
  }

  /** It has not read its last ping, and no call explains that. Memory tells, since a message may wait on this side. */
  get isSilent(): boolean {
    return Atomics.load(this.#pinged, 0) === 1 && !this.isRunning;
  }

  /** Asks whether its event loop still turns. */
  ping(now: number): void {
    if (Atomics.exchange(this.#pinged, 0, 1) === 1) return;
    this.pingedAt = now;
    this.post({ kind: 'ping' });
  }

  abort({ ticket }: Job): void {
    this.post({ kind: 'abort', ticket });
  }

  /** Whether the thread keeps the process alive. */
  hold(held: boolean): void {
    this.#worker[held ? 'ref' : 'unref']();
  }

  post(message: ToThread): void {
    this.#worker.postMessage(message);
  }

  give(jobs: readonly Job[], now: number): void {
    this.sentAt = now;
    const tasks = jobs.map((job): Task => {
      job.thread = this;
      job.slot = this.#freeSlots.pop()!;
      job.ticket = this.#ticket = (this.#ticket % 0x3fffffff) + 1;
      this.jobs.set(job.ticket, job);
      Atomics.store(this.#claims, job.slot, job.ticket);
      return [job.slot, job.ticket, job.call];
    });
    try {
      this.post(tasks);
    } catch (error) {
      // One that cannot be cloned must not fail the others.
      for (const job of jobs) this.remove(job.ticket);
      if (jobs.length === 1) jobs[0]!.reject(error);
      else for (const job of jobs) this.give([job], now);
      return;
    }
    for (const job of jobs) if (job.left !== undefined) this.abort(job);
  }

  collect(): void {
    this.#ring.drain((ticket, text) => this.#takeAnswered(ticket)?.resolve(unpackReply(text)));
  }

  hasBegun(job: Job): boolean {
    return Atomics.load(this.#claims, job.slot) === BEGUN;
  }

  /** False if the thread has begun it. */
  takeBack(job: Job): boolean {
    return (
      Atomics.compareExchange(this.#claims, job.slot, job.ticket, FREE) === job.ticket &&
      this.remove(job.ticket) !== undefined
    );
  }

  remove(ticket: number): Job | undefined {
    const job = this.jobs.get(ticket);
    if (job === undefined) return undefined;
    this.jobs.delete(ticket);
    this.#freeSlots.push(job.slot);
    job.thread = undefined;
    return job;
  }

  terminate(): void {
    this.ready = false;
    void this.#worker.terminate();
  }

  /** A reply is as good a sign of life as the answer to a ping. */
  #takeAnswered(ticket: number): Job | undefined {
    this.#hasReplied = true;
    Atomics.store(this.#pinged, 0, 0);
    return this.remove(ticket);
  }
}
