import { HttpError } from '../../../base/errors/http-error.js';

/** Counts more bytes against a request or, if negative, fewer. Throws a 503 if there is no room for them. */
export type Hold = (bytes: number) => void;

/** The memory and disk that decompression has added to the requests in progress. A few bytes can stand for megabytes. */
export class Inflation {
  readonly #limit: number;
  /** Oldest first. */
  readonly #held = new Map<object, number>();
  #total = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  /** The oldest request is bounded by its own limit alone, so that one which is large can always finish. */
  open(onEnd: (release: () => void) => void): Hold {
    const key = {};
    this.#held.set(key, 0);
    onEnd(() => {
      this.#total -= this.#held.get(key)!;
      this.#held.delete(key);
    });
    return (bytes) => {
      const own = this.#held.get(key);
      if (own === undefined) return;
      this.#held.set(key, own + bytes);
      this.#total += bytes;
      if (bytes <= 0 || this.#total <= this.#limit || this.#held.keys().next().value === key) return;
      throw new HttpError(503, 'Too many compressed bodies are being read.', { headers: { 'retry-after': '1' } });
    };
  }
}
