import { randomUUID } from 'node:crypto';
import { BroadcastChannel, receiveMessageOnPort } from 'node:worker_threads';
import { LRUCache } from 'lru-cache';
import type { ExtensionSetup } from '../../extension/index.js';
import type { CacheStore } from './decorators.js';

export interface Entry {
  /** The method that made it. Another that shares the cache's name must not be handed it. */
  readonly by: string;
  readonly value: unknown;
}

/** Where a cache keeps its entries. No method rejects. An undefined key stands for all. */
export interface Shelf {
  get(key: string, by: string): Entry | undefined | Promise<Entry | undefined>;
  set(key: string, entry: Entry, ttl: number | undefined): void;
  drop(key: string | undefined): unknown;
}

export function memoryShelf(max: number): Shelf {
  // By size, since `max` would allocate all of its room at once.
  const entries = new LRUCache<string, Entry>({ maxSize: max, sizeCalculation: () => 1 });
  const makers = new Set<string>();
  return {
    get: (key, by) => entries.get(`${by}\n${key}`),
    set(key, entry, ttl) {
      makers.add(entry.by);
      entries.set(`${entry.by}\n${key}`, entry, { ttl });
    },
    drop: (key) => (key === undefined ? entries.clear() : makers.forEach((by) => entries.delete(`${by}\n${key}`))),
  };
}

/** Tells the other threads of this process what has been evicted. */
export class Evictions {
  #channel: BroadcastChannel | undefined = new BroadcastChannel('tymbal.cache').unref();
  readonly #onEvicted: (name: string, key: string | undefined) => void;

  constructor(closing: AbortSignal, onEvicted: (name: string, key: string | undefined) => void) {
    this.#onEvicted = onEvicted;
    this.#channel!.onmessage = (event) => onEvicted(...(event as { data: [string, string] }).data);
    closing.addEventListener('abort', () => (this.#channel = void this.#channel!.close()));
  }

  /** False once the shutdown has begun, and nothing more is heard. */
  catchUp(): boolean {
    if (this.#channel === undefined) return false;
    // A thread's reply may overtake its eviction, so this cannot wait for the event.
    for (let next; (next = receiveMessageOnPort(this.#channel as never));)
      this.#onEvicted(...(next.message as [string, string]));
    return true;
  }

  announce(name: string, key: string | undefined): void {
    this.#channel?.postMessage([name, key]);
  }
}

/** How long the store may take, and how long it is then left alone. */
const PATIENCE = 500;
const REST = 1000;

/** Entries carry the cache's generation. Replacing that evicts them all, and nothing else that the store holds. */
export class StoreShelf implements Shelf {
  readonly #name: string;
  readonly #store: () => CacheStore;
  readonly #log: ExtensionSetup['log'];
  readonly #writes = new Set<Promise<unknown>>();
  #generation: unknown;
  #dropping: Promise<unknown> | undefined;
  /** An eviction may have been lost, so nothing in the store can be trusted. */
  #doubtful = false;
  #downUntil = 0;

  constructor(name: string, store: () => CacheStore, log: ExtensionSetup['log']) {
    this.#name = JSON.stringify(name);
    this.#store = store;
    this.#log = log;
  }

  async get(key: string): Promise<Entry | undefined> {
    await this.#dropping;
    if (performance.now() < this.#downUntil) return undefined;
    if (this.#doubtful) return void (await this.drop(undefined));
    let found: Entry | undefined;
    await this.#try(async (store) => {
      const [generation, entry] = (await Promise.all([store.get(this.#name), store.get(`${this.#name}:${key}`)])) as [
        unknown,
        (Entry & { generation: unknown; until?: number }) | undefined,
      ];
      // A store may forget the generation, which must not bring older entries back.
      if (generation == null) return this.#renew(store);
      this.#generation = generation;
      if (entry?.generation === generation && Date.now() < (entry.until ?? Infinity)) found = entry;
    });
    return found;
  }

  set(key: string, entry: Entry, ttl: number | undefined): void {
    if (performance.now() < this.#downUntil || this.#doubtful) return;
    const stored = { ...entry, generation: this.#generation, until: ttl && Date.now() + ttl };
    const write = this.#try(async (store) => {
      try {
        await store.set(`${this.#name}:${key}`, stored, ttl);
      } catch (error) {
        // The value may be at fault. If the store is, the next read will show it.
        this.#log.warn({ err: error }, 'The store of the cache %s did not take a value', this.#name);
      }
    });
    this.#writes.add(write);
    void write.then((done) => ((this.#doubtful ||= !done), this.#writes.delete(write)));
  }

  drop(key: string | undefined): Promise<unknown> {
    return (this.#dropping = Promise.all([this.#dropping, this.#drop(key)]).then(() => {}));
  }

  async #drop(key: string | undefined): Promise<void> {
    await Promise.all(this.#writes);
    const whole = key === undefined || this.#doubtful;
    this.#doubtful = false;
    const done = await this.#try((store) => (whole ? this.#renew(store) : store.delete(`${this.#name}:${key}`)));
    this.#doubtful ||= !done;
  }

  async #renew(store: CacheStore): Promise<void> {
    if ((await store.set(this.#name, (this.#generation = randomUUID()))) === false)
      throw new Error('It did not take a value.');
  }

  async #try(work: (store: CacheStore) => unknown): Promise<boolean> {
    let timer: NodeJS.Timeout | undefined;
    try {
      const late = new Promise(
        (_, reject) => (timer = setTimeout(() => reject(new Error(`It took over ${PATIENCE} ms.`)), PATIENCE)),
      );
      await Promise.race([work(this.#store()), late]);
      return true;
    } catch (error) {
      if (performance.now() >= this.#downUntil)
        this.#log.warn({ err: error }, 'The store of the cache %s failed', this.#name);
      this.#downUntil = performance.now() + REST;
      return false;
    } finally {
      clearTimeout(timer);
    }
  }
}
