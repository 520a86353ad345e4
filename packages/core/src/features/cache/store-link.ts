import type { ExtensionSetup } from '../../extension/index.js';
import type { CacheStore } from './decorators.js';

/** How long the store may take, and how long it is then left alone. */
export const PATIENCE = 500;
export const REST = 1000;

/** Calls `work` after a time, unless the function that it gives is called first. */
export type Timer = (time: number, work: () => void) => () => void;

const realTimer: Timer = (time, work) => {
  const timer = setTimeout(work, time);
  // A caller waits on the patience, but nobody on the rest.
  if (time === REST) timer.unref();
  return () => clearTimeout(timer);
};

interface Reported {
  count: number;
  last: unknown;
}

const reports = new WeakMap<CacheStore, Reported>();

/** Keyv and its adapters each answer a failure as a success unless told to throw, but they always emit it. */
function reportsOf(store: CacheStore & { on?: unknown }): Reported {
  const known = reports.get(store);
  if (known !== undefined) return known;
  const reported: Reported = { count: 0, last: undefined };
  reports.set(store, reported);
  if (typeof store.on === 'function') {
    store.on('error', (error: unknown) => {
      reported.count++;
      reported.last = error;
    });
  }
  return reported;
}

/** The way to a store that may be slow, or fail, or say nothing of its failure but in an event. */
export class StoreLink {
  readonly timer: Timer;
  readonly #cache: string;
  readonly #store: () => CacheStore;
  readonly #log: ExtensionSetup['log'];
  #resting = false;

  constructor(cache: string, store: () => CacheStore, log: ExtensionSetup['log'], timer = realTimer) {
    this.#cache = cache;
    this.#store = store;
    this.#log = log;
    this.timer = timer;
  }

  /** It failed a moment ago, so only evictions should trouble it. */
  get resting(): boolean {
    return this.#resting;
  }

  /** Rejects unless the work was certainly done. Work that was late may still be done, at any time. */
  async run<Result>(work: (store: CacheStore) => Result): Promise<Awaited<Result>> {
    const store = this.#store();
    const reported = reportsOf(store);
    const before = reported.count;
    let cancel!: () => void;
    const late = new Promise<never>((_, reject) => {
      cancel = this.timer(PATIENCE, () => reject(new Error(`It took over ${PATIENCE} ms.`)));
    });
    try {
      const result = await Promise.race([work(store), late]);
      if (reported.count !== before) throw reported.last;
      return result;
    } finally {
      cancel();
    }
  }

  async set(key: string, value: unknown, ttl?: number): Promise<void> {
    const taken = await this.run((store) => store.set(key, value, ttl));
    if (taken === false) throw new Error('It did not take a value.');
  }

  /** Logs a failure, and begins a rest. */
  failed(error: unknown): void {
    if (this.#resting) return;
    this.#log.warn({ err: error }, 'The store of the cache "%s" failed', this.#cache);
    this.#resting = true;
    this.timer(REST, () => (this.#resting = false));
  }
}
