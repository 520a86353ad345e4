import { afterCommit, undecided, type RunningTransaction } from '../running-transaction.js';
import type { Shelf } from './shelves.js';

/** A call of a cached method. */
export interface Lookup {
  readonly key: string;
  readonly by: string;
  readonly ttl: number | undefined;
  readonly proceed: () => unknown;
  readonly count: (result: 'hit' | 'miss') => void;
}

interface Shared {
  readonly result: Promise<unknown>;
  /** After this it is as stale as a kept value, and may well hang. */
  readonly until: number;
}

/** One named cache. */
export class Cache {
  readonly shelf: Shelf;
  /** The lookups under way, by key and method. An eviction takes them out, and then their results are not kept. */
  readonly #running = new Map<string, Map<string, Shared>>();
  #evictedAt = -Infinity;

  constructor(shelf: Shelf) {
    this.shelf = shelf;
  }

  get(lookup: Lookup): Promise<unknown> {
    const transaction = undecided();
    if (transaction !== undefined) return this.#inTransaction(lookup, transaction);
    const { key, by, ttl = Infinity } = lookup;
    const calls = this.#running.get(key) ?? new Map<string, Shared>();
    this.#running.set(key, calls);
    const known = calls.get(by);
    if (known !== undefined && performance.now() < known.until) return (lookup.count('hit'), known.result);
    const isCurrent = (): boolean => this.#running.get(key)?.get(by) === shared;
    const result = this.#read(lookup, (value) => isCurrent() && this.shelf.set(key, { by, value }, lookup.ttl)).finally(
      () => {
        if (isCurrent() && calls.delete(by) && calls.size === 0) this.#running.delete(key);
      },
    );
    const shared: Shared = { result, until: performance.now() + Math.max(ttl, 100) };
    calls.set(by, shared);
    return result;
  }

  /** Keeps the results of lookups that are under way from being stored, or shared with later callers. */
  forget(key: string | undefined): void {
    this.#evictedAt = performance.now();
    if (key === undefined) this.#running.clear();
    else this.#running.delete(key);
  }

  /** What a transaction reads may never be committed, so until it is, nobody else sees the result. */
  async #inTransaction(lookup: Lookup, { evicted, since }: RunningTransaction): Promise<unknown> {
    const { key, by, ttl } = lookup;
    // It must see its own writes, whatever others have cached since.
    if (evicted.has(this)) return (lookup.count('miss'), lookup.proceed());
    return this.#read(lookup, (value) =>
      afterCommit(() => this.#evictedAt < since && this.shelf.set(key, { by, value }, ttl)),
    );
  }

  async #read({ key, by, proceed, count }: Lookup, keep: (value: unknown) => unknown): Promise<unknown> {
    const entry = await this.shelf.get(key, by);
    count(entry?.by === by ? 'hit' : 'miss');
    if (entry?.by === by) return entry.value;
    const value = await proceed();
    keep(value);
    return value;
  }
}
