import { Worker } from 'node:worker_threads';
import { setImmediate } from '../../base/real-timers.js';
import type { ThreadData } from './protocol.js';
import { threadFile } from './thread-files.js';

export type PoolWorker = Pick<Worker, 'on' | 'once' | 'postMessage' | 'ref' | 'unref' | 'terminate'>;

export interface Timer {
  ref(): unknown;
  unref(): unknown;
  /** Cancels it. */
  close(): unknown;
}

/** The pool's only access to time and threads, so that a test can simulate both. Times are in milliseconds. */
export interface Platform {
  now(): number;
  after(delay: number, work: () => void): Timer;
  /** At the end of this turn of the event loop. */
  soon(work: () => void): void;
  startWorker(data: ThreadData): PoolWorker;
}

/** Node runs a timer with a longer delay at once. */
const LONGEST_DELAY = 2 ** 31 - 1;

export const nodePlatform: Platform = {
  now: () => performance.now(),
  after: (delay, work) => setTimeout(work, Math.min(delay, LONGEST_DELAY)),
  soon: (work) => void setImmediate(work),
  startWorker: (workerData) => new Worker(threadFile('#thread'), { workerData, argv: process.argv.slice(2) }),
};
