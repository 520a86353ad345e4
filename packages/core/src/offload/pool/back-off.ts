import type { Platform, Timer } from './platform.js';

// In milliseconds.
const FIRST = 100;
const LONGEST = 5000;
/** A failure this long after the last one begins a new series. */
const FORGOTTEN = 30_000;

/** A pause after each failure, twice as long as the one before. It does not keep the process alive. */
export class BackOff {
  readonly #platform: Platform;
  readonly #onEnd: () => void;
  #timer: Timer | undefined;
  #delay = 0;
  #failedAt = -Infinity;

  constructor(platform: Platform, onEnd: () => void) {
    this.#platform = platform;
    this.#onEnd = onEnd;
  }

  get isPausing(): boolean {
    return this.#timer !== undefined;
  }

  /** Failures during a pause count as one with the failure that began it. */
  fail(): void {
    if (this.isPausing) return;
    const now = this.#platform.now();
    this.#delay = now - this.#failedAt >= FORGOTTEN ? FIRST : Math.min(2 * this.#delay, LONGEST);
    this.#failedAt = now;
    this.#timer = this.#platform.after(this.#delay, () => {
      this.#timer = undefined;
      this.#onEnd();
    });
    this.#timer.unref();
  }

  cancel(): void {
    this.#timer?.close();
    this.#timer = undefined;
  }
}
