import { LRUCache } from 'lru-cache';
import type { CachedMethod, Hit, Shelf, Vacancy } from './shelf.js';

/** One thread's own values. It hears of every eviction, so one version serves for ever. */
export class MemoryShelf implements Shelf {
  readonly #values: LRUCache<string, Hit>;
  readonly #methods: CachedMethod[] = [];

  constructor(max: number) {
    // By size, since `max` would allocate all of its room at once.
    this.#values = new LRUCache({ maxSize: max, sizeCalculation: () => 1 });
  }

  admit(method: CachedMethod): void {
    this.#methods.push(method);
  }

  find(key: string, method: CachedMethod): Hit | Vacancy {
    const place = placeOf(key, method);
    return (
      this.#values.get(place) ?? {
        version: 'memory',
        knownSince: -Infinity,
        reserve: () => {},
        pack: (value: unknown) => () => this.#values.set(place, { value }, { ttl: method.ttl }),
        release: () => {},
      }
    );
  }

  drop(key: string | undefined): boolean {
    if (key === undefined) this.#values.clear();
    else for (const method of this.#methods) this.#values.delete(placeOf(key, method));
    return true;
  }

  droppedElsewhere(key: string | undefined): void {
    this.drop(key);
  }
}

function placeOf(key: string, { id }: CachedMethod): string {
  return `${id}\n${key}`;
}
