import { HttpError } from '../../base/errors/http-error.js';

/**
 * Lets as many tasks run as there are threads, and keeps the rest waiting, first come first served. piscina's own
 * `maxQueue` does not count tasks that can be aborted, which all of ours can.
 */
export class Admission {
  running = 0;
  readonly #waiting: (() => void)[] = [];
  readonly #size: number;
  readonly #capacity: number;

  constructor(size: number, capacity: number) {
    this.#size = size;
    this.#capacity = capacity;
  }

  get queued(): number {
    return this.#waiting.length;
  }

  async enter(): Promise<void> {
    if (this.running < this.#size) this.running++;
    else if (this.#waiting.length < this.#capacity) await new Promise<void>((admit) => this.#waiting.push(admit));
    else
      throw new HttpError(503, 'The worker pool is busy and its queue is full.', { headers: { 'retry-after': '1' } });
  }

  leave(): void {
    const admit = this.#waiting.shift();
    if (admit === undefined) this.running--;
    else admit();
  }
}
