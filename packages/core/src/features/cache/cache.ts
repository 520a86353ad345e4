import { afterCommit, undecided } from '../running-transaction.js';
import type { Shelf } from './shelves.js';

/** A call of a cached method. */
export interface Lookup {
  readonly key: string;
  readonly by: string;
  readonly ttl: number | undefined;
  readonly proceed: () => unknown;
  readonly count: (result: 'hit' | 'miss') => void;
}

/** One named cache. */
export class Cache {
  readonly shelf: Shelf;
  /** The lookups under way, by key and method. An eviction takes them out, and then their results are not kept. */
  readonly #running = new Map<string, Map<string, Promise<unknown>>>();
  #evictions = 0;

  constructor(shelf: Shelf) {
    this.shelf = shelf;
  }

  get(lookup: Lookup): Promise<unknown> {
    if (undecided() !== undefined) return this.#inTransaction(lookup);
    const { key, by, ttl } = lookup;
    const calls = this.#running.get(key) ?? new Map<string, Promise<unknown>>();
    this.#running.set(key, calls);
    if (calls.has(by)) return (lookup.count('hit'), calls.get(by)!);
    const call = (async () => {
      try {
        return await this.#read(
          lookup,
          (value) => this.#running.get(key) === calls && this.shelf.set(key, { by, value }, ttl),
        );
      } finally {
        calls.delete(by);
        if (calls.size === 0 && this.#running.get(key) === calls) this.#running.delete(key);
      }
    })();
    calls.set(by, call);
    return call;
  }

  /** Keeps the results of lookups that are under way from being stored, or shared with later callers. */
  forget(key: string | undefined): void {
    this.#evictions++;
    if (key === undefined) this.#running.clear();
    else this.#running.delete(key);
  }

  /** What a transaction reads may never be committed, so until it is, nobody else sees the result. */
  #inTransaction(lookup: Lookup): Promise<unknown> {
    const { key, by, ttl } = lookup;
    const evictions = this.#evictions;
    return this.#read(lookup, (value) =>
      afterCommit(() => this.#evictions === evictions && this.shelf.set(key, { by, value }, ttl)),
    );
  }

  async #read({ key, by, proceed, count }: Lookup, keep: (value: unknown) => unknown): Promise<unknown> {
    const entry = await this.shelf.get(key);
    count(entry?.by === by ? 'hit' : 'miss');
    if (entry?.by === by) return entry.value;
    const value = await proceed();
    keep(value);
    return value;
  }
}
