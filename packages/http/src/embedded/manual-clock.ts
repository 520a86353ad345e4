import { Clock } from '../time/clock.js';

/** A clock that stands still until it is told to move. */
export class ManualClock extends Clock {
  readonly #tasks: (() => void)[] = [];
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

  runTasks(): void {
    for (let task = this.#tasks.shift(); task !== undefined; task = this.#tasks.shift()) task();
  }

  advance(milliseconds: number): void {
    const end = this.#time + milliseconds;
    this.runTasks();
    while (this.earliest <= end) {
      this.#time = Math.max(this.#time, this.earliest);
      this.expire(this.#time);
      this.runTasks();
    }
    this.#time = end;
  }

  protected wakeAt(): void {}
}
