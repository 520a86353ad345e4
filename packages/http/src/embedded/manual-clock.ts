import { Clock } from '../time/clock.js';

/** A clock that stands still until it is told to move. */
export class ManualClock extends Clock {
  readonly #tasks: (() => void)[] = [];
  /** By time, and then by age. */
  readonly #timers: { time: number; task: () => void }[] = [];
  #time = 0;

  now(): number {
    return this.#time;
  }

  soon(task: () => void): void {
    this.#tasks.push(task);
  }

  afterPoll(task: () => void): void {
    this.#tasks.push(task);
  }

  at(time: number, task: () => void): () => void {
    const timer = { time, task };
    const later = this.#timers.findIndex((other) => other.time > time);
    this.#timers.splice(later === -1 ? this.#timers.length : later, 0, timer);
    return () => {
      const index = this.#timers.indexOf(timer);
      if (index !== -1) this.#timers.splice(index, 1);
    };
  }

  runTasks(): void {
    for (let task = this.#tasks.shift(); task !== undefined; task = this.#tasks.shift()) task();
  }

  advance(milliseconds: number): void {
    const end = this.#time + milliseconds;
    this.runTasks();
    for (;;) {
      const exact = this.#timers[0]?.time ?? Infinity;
      const next = Math.min(exact, this.earliest);
      if (next > end || next === Infinity) break;
      this.#time = Math.max(this.#time, next);
      if (exact === next) this.#timers.shift()!.task();
      else this.expire(this.#time);
      this.runTasks();
    }
    this.#time = end;
  }

  protected wakeAt(): void {}
}
