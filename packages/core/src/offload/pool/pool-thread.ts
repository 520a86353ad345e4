import { Worker } from 'node:worker_threads';
import type { RemoteReply } from '../../web/dispatch/calls.js';
import { unpackReply, type PackedCall } from './packing.js';
import { BATCH, BEGUN, FREE, type FromThread, type Task, type ThreadData, type ToThread } from './protocol.js';
import { ReplyRing } from './reply-ring.js';
import { threadFile } from './thread-files.js';

/** A call, from when it is admitted until it is settled. Times are on the monotonic clock. */
export interface Job {
  readonly call: PackedCall;
  readonly timeout: number;
  readonly resolve: (reply: RemoteReply) => void;
  readonly reject: (error: unknown) => void;
  /** Why, and since when, nobody waits for it. */
  left: { readonly reason: Error; readonly at: number } | undefined;
  thread: PoolThread | undefined;
  slot: number;
  ticket: number;
  /** When it was first seen to be running. */
  begunAt: number | undefined;
}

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
  readonly exited: Promise<void>;
  readonly #worker: Worker;
  readonly #claims: Int32Array;
  readonly #freeSlots: number[];
  readonly #ring = new ReplyRing();
  #ticket = 0;

  constructor(data: Omit<ThreadData, 'claims' | 'replies'>, events: ThreadEvents) {
    this.#freeSlots = Array.from({ length: data.concurrency + BATCH }, (_, slot) => slot);
    this.#claims = new Int32Array(new SharedArrayBuffer(4 * this.#freeSlots.length));
    const workerData: ThreadData = { ...data, claims: this.#claims, replies: this.#ring.memory };
    this.#worker = new Worker(threadFile('#thread'), { workerData, argv: process.argv.slice(2) });
    let failure: unknown;
    this.#worker.on('error', (error) => (failure = error));
    this.#worker.on('message', (message: FromThread | null) => {
      if (message?.tymbal !== true) return;
      if (message.kind === 'wake') this.collect();
      else if (message.kind !== 'reply') return events.onMessage(message);
      else if (message.reply !== undefined) this.remove(message.ticket)?.resolve(message.reply);
      else this.remove(message.ticket)?.reject(new Error(`A result cannot leave its thread: ${message.fault}`));
      events.onProgress();
    });
    this.exited = new Promise((resolve) =>
      this.#worker.once('exit', (code) =>
        resolve(events.onExit(failure ?? new Error(`It exited with the code ${code}.`))),
      ),
    );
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
    for (const { left, ticket } of jobs) if (left !== undefined) this.post({ kind: 'abort', ticket });
  }

  collect(): void {
    this.#ring.drain((ticket, text) => this.remove(ticket)?.resolve(unpackReply(text)));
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
}
