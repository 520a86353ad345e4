/** The state of one client's current window. */
export interface RateLimitCount {
  /** The requests in the window, this one included. */
  readonly count: number;
  /** Milliseconds until the window ends. */
  readonly resetIn: number;
}

/** Where requests are counted. Several processes share a limit by sharing a store. */
export interface RateLimitStore {
  /** Counts one request, atomically. A key with no running window starts one of `window` milliseconds. */
  hit(key: string, window: number): RateLimitCount | Promise<RateLimitCount>;
}

/** A store that is a bean. */
export interface RateLimitBean extends RateLimitStore {
  /** Is awaited at the start, if anything is limited. What it throws stops the start. */
  prepare?(): unknown;
}

interface Window {
  readonly key: string;
  count: number;
  end: number;
}

/** Keeps two generations of keys, and drops the older when the newer is full. A key in use is never in the older. */
export class MemoryStore implements RateLimitStore {
  #recent = new Map<string, Window>();
  #older = new Map<string, Window>();
  readonly #generation: number;

  constructor(capacity = 100_000) {
    this.#generation = capacity / 2;
  }

  hit(key: string, length: number): RateLimitCount {
    const now = performance.now();
    const window = this.#recent.get(key) ?? this.#admit(key);
    if (window.end <= now) {
      window.count = 0;
      window.end = now + length;
    }
    return { count: ++window.count, resetIn: Math.min(length, window.end - now) };
  }

  #admit(key: string): Window {
    // The key is copied: as a slice of a header it would keep the request's whole head alive.
    const window = this.#older.get(key) ?? { key: Buffer.from(key).toString(), count: 0, end: 0 };
    if (this.#recent.size >= this.#generation) {
      this.#older = this.#recent;
      this.#recent = new Map();
    }
    this.#recent.set(window.key, window);
    return window;
  }
}
