import type { Clock } from './clock.js';

/**
 * A time limit that is cheap to push back, as every request does: it stays in its slot on the clock, and moves only
 * when that slot comes up.
 */
export class Deadline {
  readonly #clock: Clock;
  readonly #onExpiry: () => void;
  #end = Infinity;
  #slot = Infinity;

  constructor(clock: Clock, onExpiry: () => void) {
    this.#clock = clock;
    this.#onExpiry = onExpiry;
  }

  /** Ends `delay` milliseconds from now, whatever was set before. */
  set(delay: number): void {
    const end = this.#clock.now() + delay;
    this.#end = end;
    if (end >= this.#slot) return;
    this.#clock.delist(this, this.#slot);
    this.#slot = this.#clock.enlist(this, end);
  }

  /** Stops the countdown, for a deadline that will be set again. */
  suspend(): void {
    this.#end = Infinity;
  }

  /** Stops the countdown and makes the clock let go of the owner. */
  cancel(): void {
    this.#clock.delist(this, this.#slot);
    this.#end = this.#slot = Infinity;
  }

  /** Called by the clock when the slot comes up. */
  review(time: number): void {
    const end = this.#end;
    this.cancel();
    if (end <= time) this.#onExpiry();
    else if (end !== Infinity) this.#slot = this.#clock.enlist(this, (this.#end = end));
  }
}
