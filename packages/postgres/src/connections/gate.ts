import { clearTimeout, setTimeout } from '../timers.js';

interface Waiter {
  readonly admit: () => void;
}

export interface GateLimits {
  readonly size: number;
  /** How many more may be let in to end a deadlock. */
  readonly spare: number;
  /** In milliseconds. */
  readonly wait: number;
}

/**
 * Decides who gets a connection, and bounds the wait for one. A caller that already holds one, as for `requiresNew`, goes
 * first. When every holder waits for a second, none would ever get it, so one of them is given a spare.
 */
export class Gate {
  readonly #limits: GateLimits;
  readonly #refusal: () => Error;
  readonly #newcomers = new Set<Waiter>();
  readonly #holders = new Set<Waiter>();
  #inUse = 0;
  /** How many of those in use are somebody's second, so that the first is idle until they come back. */
  #seconds = 0;
  /** Hears of each change of `inUse` or `waiting`. */
  onChange: (() => void) | undefined;

  constructor(limits: GateLimits, refusal: () => Error) {
    this.#limits = limits;
    this.#refusal = refusal;
  }

  get inUse(): number {
    return this.#inUse;
  }

  get waiting(): number {
    return this.#newcomers.size + this.#holders.size;
  }

  /** Gives a promise only if the caller has to wait. Whoever is let in must `leave`. */
  enter(isHolder: boolean): Promise<void> | undefined {
    if (this.#inUse < this.#limits.size) {
      this.#take(isHolder);
      this.onChange?.();
      return undefined;
    }
    const queue = isHolder ? this.#holders : this.#newcomers;
    return new Promise((resolve, reject) => {
      const giveUp = (): void => {
        queue.delete(waiter);
        this.onChange?.();
        reject(this.#refusal());
      };
      const timer = setTimeout(giveUp, this.#limits.wait);
      const admit = (): void => {
        clearTimeout(timer);
        queue.delete(waiter);
        this.#take(isHolder);
        resolve();
      };
      const waiter: Waiter = { admit };
      queue.add(waiter);
      this.#admitNext();
      this.onChange?.();
    });
  }

  leave(isHolder: boolean): void {
    this.#inUse--;
    if (isHolder) this.#seconds--;
    this.#admitNext();
    this.onChange?.();
  }

  #take(isHolder: boolean): void {
    this.#inUse++;
    if (isHolder) this.#seconds++;
  }

  #admitNext(): void {
    const { size, spare } = this.#limits;
    if (this.#inUse < size) {
      const [first] = this.#holders.size > 0 ? this.#holders : this.#newcomers;
      first?.admit();
      return;
    }
    const isDeadlocked = this.#holders.size + this.#seconds >= this.#inUse;
    // The last to ask is the deepest, so the spares go to one caller until that has finished.
    if (isDeadlocked && this.#inUse < size + spare) [...this.#holders].at(-1)?.admit();
  }
}
