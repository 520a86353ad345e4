import { performance } from 'node:perf_hooks';
import { Clock } from './clock.js';

const LONGEST_TIMER = 2 ** 31 - 1;

class SystemClock extends Clock {
  #timer: NodeJS.Timeout | undefined;

  now(): number {
    return performance.now();
  }

  soon(task: () => void): void {
    queueMicrotask(task);
  }

  afterPoll(task: () => void): void {
    // The first immediate may run before the loop polls again; the second cannot.
    setImmediate(() => setImmediate(task));
  }

  protected wakeAt(time: number): void {
    clearTimeout(this.#timer);
    const delay = Math.min(Math.max(Math.ceil(time - this.now()), 1), LONGEST_TIMER);
    // Input is read before the verdict, so that a blocked event loop is not blamed on a peer that sent in time.
    this.#timer = setTimeout(() => setImmediate((due) => this.expire(due), this.now()), delay).unref();
  }
}

/** The clock of every real channel. It never keeps the process alive. */
export const systemClock: Clock = new SystemClock();
