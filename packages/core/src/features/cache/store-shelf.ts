import { randomUUID } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { ExtensionSetup } from '../../extension/index.js';
import type { CachedMethod, Hit, Shelf, Vacancy } from './shelf.js';
import { REST, type StoreLink } from './store-link.js';
import { decode, encode } from './values.js';

/** How long a method may run before its key's token, which must outlast the value, starts to cut the `ttl` short. */
const RUNNING_TIME = 60_000;

interface Token {
  readonly token: string;
  readonly until?: number | undefined;
}

interface Entry {
  readonly version: string;
  readonly text: string;
  readonly until?: number | undefined;
}

/**
 * Values in a store that others share, and that has no compare-and-set. It holds three kinds of record:
 *
 *     "name"                 the generation, which evicting all replaces
 *     "name":key             the key's token, which an eviction deletes
 *     "name"@"method":key    a value, and the generation and token that were in the store before its method ran
 *
 * A value counts only while both are still there. Each is random, and is written once, so none comes back after an
 * eviction. A write that arrives late, or a record that the store forgets, can therefore cause only a miss.
 *
 * Release 0.1.0 has the same generation, and keeps its value where the token is. So either's evictions reach the other,
 * and each takes the other's record for a miss.
 */
export class StoreShelf implements Shelf {
  readonly #name: string;
  readonly #link: StoreLink;
  readonly #app: Pick<ExtensionSetup, 'log' | 'closing' | 'waitUntil'>;
  readonly #methods: CachedMethod[] = [];
  /** The generation and the tokens that are on their way to the store. */
  readonly #minting = new Map<string, Promise<string>>();
  readonly #firstSeen = new LRUCache<string, number>({ maxSize: 10_000, sizeCalculation: () => 1 });
  /** Evictions that may have been lost, and how many of them a new generation has made good. */
  #lost = 0;
  #mended = 0;
  #cancelMending: (() => void) | undefined;

  constructor(name: string, link: StoreLink, app: Pick<ExtensionSetup, 'log' | 'closing' | 'waitUntil'>) {
    this.#name = JSON.stringify(name);
    this.#link = link;
    this.#app = app;
    app.closing.addEventListener('abort', () => {
      this.#cancelMending?.();
      if (this.#mended < this.#lost) app.waitUntil(this.#mend());
    });
  }

  admit(method: CachedMethod): void {
    this.#methods.push(method);
  }

  async find(key: string, method: CachedMethod): Promise<Hit | Vacancy> {
    if (this.#link.resting || this.#mended < this.#lost) return nowhere(method);
    const places = [this.#name, this.#tokenPlace(key), this.#valuePlace(key, method)];
    let records: unknown[];
    try {
      records = await this.#link.run((store) => Promise.all(places.map(async (place) => store.get(place))));
    } catch (error) {
      this.#link.failed(error);
      return nowhere(method);
    }
    const generation = typeof records[0] === 'string' ? records[0] : undefined;
    const { token, until } = (records[1] ?? {}) as Partial<Token>;
    const hit = read(records[2] as Entry | undefined, versionOf(generation, token));
    if (hit !== undefined) return hit;
    const outlasts = (until ?? Infinity) >= Date.now() + (method.ttl ?? Infinity) + RUNNING_TIME;
    return this.#vacancy(key, method, generation, outlasts ? token : undefined);
  }

  async drop(key: string | undefined): Promise<boolean> {
    try {
      await (key === undefined ? this.#link.set(this.#name, randomUUID()) : this.#delete(key));
      return true;
    } catch (error) {
      this.#app.log.warn(
        { err: error },
        'The store of the cache %s did not confirm an eviction. Other processes may read the old value until it is back',
        this.#name,
      );
      this.#distrust();
      return false;
    }
  }

  droppedElsewhere(_key: string | undefined, lost: boolean): void {
    if (lost) this.#distrust();
  }

  #vacancy(key: string, method: CachedMethod, generation: string | undefined, token: string | undefined): Vacancy {
    const mints = token === undefined;
    const vacancy = {
      version: versionOf(generation, token),
      knownSince: Infinity,
      reserve: async () => {
        try {
          const parts = await Promise.all([generation ?? this.#mintGeneration(), token ?? this.#mintToken(key)]);
          vacancy.version = versionOf(...parts);
          vacancy.knownSince = this.#knownSince(vacancy.version!);
        } catch (error) {
          this.#link.failed(error);
        }
      },
      pack: (value: unknown) => {
        const text = encode(value, method.label);
        return () => vacancy.version !== undefined && this.#keep(key, method, vacancy.version, text);
      },
      // Or else requests for what does not exist would fill the store with tokens.
      release: async () => {
        if (!mints || this.#link.resting) return;
        await this.#link.run((store) => store.delete(this.#tokenPlace(key))).catch((error) => this.#link.failed(error));
      },
    };
    return vacancy;
  }

  #knownSince(version: string): number {
    const time = this.#firstSeen.get(version) ?? performance.now();
    this.#firstSeen.set(version, time);
    return time;
  }

  #mintGeneration(): Promise<string> {
    return this.#mint(this.#name, (id) => id, undefined);
  }

  /** A token cannot be prolonged, since to write it again could undo an eviction. So it has time for several values. */
  #mintToken(key: string): Promise<string> {
    const longest = Math.max(...this.#methods.map(({ ttl }) => ttl ?? Infinity));
    const life = longest === Infinity ? undefined : 2 * (longest + RUNNING_TIME);
    return this.#mint(this.#tokenPlace(key), (token): Token => ({ token, until: life && Date.now() + life }), life);
  }

  #mint(place: string, recordOf: (id: string) => unknown, life: number | undefined): Promise<string> {
    const underWay = this.#minting.get(place);
    if (underWay !== undefined) return underWay;
    const id = randomUUID();
    const minted = this.#link
      .set(place, recordOf(id), life)
      .then(() => id)
      .finally(() => this.#minting.delete(place));
    this.#minting.set(place, minted);
    return minted;
  }

  async #keep(key: string, method: CachedMethod, version: string, text: string): Promise<void> {
    if (this.#link.resting) return;
    const { ttl } = method;
    const entry: Entry = { version, text, until: ttl && Date.now() + ttl };
    try {
      await this.#link.set(this.#valuePlace(key, method), entry, ttl);
    } catch (error) {
      // The value may be at fault. If the store is, the next read will show it.
      this.#app.log.warn({ err: error }, 'The store of the cache %s did not take a value', this.#name);
    }
  }

  /** The token is what evicts. The values go too, to free their room. */
  #delete(key: string): Promise<unknown> {
    const places = [this.#tokenPlace(key), ...this.#methods.map((method) => this.#valuePlace(key, method))];
    return this.#link.run((store) => Promise.all(places.map(async (place) => store.delete(place))));
  }

  /** Nothing in the store can be trusted until it has a new generation. */
  #distrust(): void {
    this.#lost++;
    this.#mendLater();
  }

  /** By a timer, since other instances read the old value whether or not this one gets another call. */
  #mendLater(): void {
    if (this.#app.closing.aborted) return;
    this.#cancelMending ??= this.#link.timer(REST, () => {
      this.#cancelMending = undefined;
      void this.#mend();
    });
  }

  async #mend(): Promise<void> {
    const lost = this.#lost;
    try {
      await this.#link.set(this.#name, randomUUID());
      this.#mended = Math.max(this.#mended, lost);
    } catch (error) {
      this.#link.failed(error);
      this.#mendLater();
    }
  }

  #tokenPlace(key: string): string {
    return `${this.#name}:${key}`;
  }

  #valuePlace(key: string, { id }: CachedMethod): string {
    return `${this.#name}@${JSON.stringify(id)}:${key}`;
  }
}

function versionOf(generation: string | undefined, token: string | undefined): string | undefined {
  return generation === undefined || token === undefined ? undefined : `${generation} ${token}`;
}

function read(entry: Entry | undefined, version: string | undefined): Hit | undefined {
  if (version === undefined || entry?.version !== version) return undefined;
  if (Date.now() >= (entry.until ?? Infinity)) return undefined;
  try {
    return { value: decode(entry.text) };
  } catch {
    // A later release may write what this one cannot read.
    return undefined;
  }
}

/** Stands in for a store that cannot be used. It refuses the same values. */
function nowhere({ label }: CachedMethod): Vacancy {
  return {
    version: undefined,
    knownSince: Infinity,
    reserve: () => {},
    pack: (value) => {
      encode(value, label);
      return () => {};
    },
    release: () => {},
  };
}
