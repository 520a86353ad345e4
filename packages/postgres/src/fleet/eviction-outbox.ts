import { clearTimeout, setTimeout } from '../timers.js';
import { write } from './eviction-message.js';

const MOST_WAITING = 1000;
const EVERYTHING = write({});
/** In milliseconds. */
const RETRY = 500;

/** Evictions that no transaction carries. They go in batches, one at a time, and are kept until the database has taken them. */
export class EvictionOutbox {
  readonly #send: (payloads: string[]) => Promise<unknown>;
  readonly #onFailure: (error: unknown) => void;
  #waiting = new Set<string>();
  #last: Promise<void> = Promise.resolve();
  /** The try that has not begun yet. */
  #next: Promise<void> | undefined;
  #timer: NodeJS.Timeout | undefined;
  #isFailing = false;
  #isClosed = false;

  /** `onFailure` hears of the first failure in a row. */
  constructor(send: (payloads: string[]) => Promise<unknown>, onFailure: (error: unknown) => void) {
    this.#send = send;
    this.#onFailure = onFailure;
  }

  /** Resolves once it has been tried. */
  add(payload: string): Promise<void> {
    this.#keep(payload);
    return this.#flush();
  }

  /** Tries once more. False if something was never sent. */
  async close(): Promise<boolean> {
    this.#isClosed = true;
    await this.#flush();
    return this.#waiting.size === 0;
  }

  #keep(payload: string): void {
    if (this.#waiting.size >= MOST_WAITING) this.#waiting = new Set([EVERYTHING]);
    if (!this.#waiting.has(EVERYTHING)) this.#waiting.add(payload);
  }

  #flush(): Promise<void> {
    this.#next ??= this.#last.then(() => this.#try());
    this.#last = this.#next;
    return this.#next;
  }

  async #try(): Promise<void> {
    clearTimeout(this.#timer);
    const batch = [...this.#waiting];
    this.#waiting.clear();
    this.#next = undefined;
    if (batch.length === 0) return;
    try {
      await this.#send(batch);
      this.#isFailing = false;
    } catch (error) {
      if (!this.#isFailing) this.#onFailure(error);
      this.#isFailing = true;
      for (const payload of batch) this.#keep(payload);
      if (!this.#isClosed) this.#timer = setTimeout(() => void this.#flush(), RETRY).unref();
    }
  }
}
