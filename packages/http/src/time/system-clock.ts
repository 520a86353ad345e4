import { performance } from 'node:perf_hooks';
import { Clock } from './clock.js';
import { detached } from './detached.js';
import { clearTimeout, setImmediate, setTimeout } from './real-timers.js';

/** In milliseconds. Node fires a longer timer at once. */
export const LONGEST_TIMER = 2 ** 31 - 1;

class SystemClock extends Clock {
  #timer: NodeJS.Timeout | undefined;

  now(): number {
    return performance.now();
  }

  soon(task: () => void): void {
    // Not `queueMicrotask`, which Jest's fake timers stop.
    detached(() => void Promise.resolve().then(task));
  }

  afterPoll(task: () => void): void {
    // The first immediate may run before the loop polls again, and the second before that poll's reads are delivered.
    detached(setImmediate, () => setImmediate(() => setImmediate(task)));
  }

  at(time: number, task: () => void): () => void {
    // A timer may fire a little early by this clock, and cannot span more than 24 days.
    const check = (): void => (this.now() >= time ? task() : void (timer = arm()));
    const arm = (): NodeJS.Timeout => setTimeout(check, this.#delayUntil(time));
    let timer = arm();
    return () => clearTimeout(timer);
  }

  #delayUntil(time: number): number {
    return Math.min(Math.max(Math.ceil(time - this.now()), 1), LONGEST_TIMER);
  }

  protected wakeAt(time: number): void {
    clearTimeout(this.#timer);
    const delay = this.#delayUntil(time);
    // Input is read before the verdict, so that a blocked event loop is not blamed on a peer that sent in time.
    const wake = (due = this.now()): void => this.afterPoll(() => this.expire(due));
    this.#timer = detached(() => setTimeout(wake, delay)).unref();
  }
}

/** The clock of every real channel. Its deadlines never keep the process alive. */
export const systemClock: Clock = new SystemClock();
