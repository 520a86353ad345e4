/** What a relay tells the memory caches of its process. */
interface EvictionListener {
  /** With no key it evicts the whole cache, and with no cache all of them. */
  evict(cache?: string, key?: string): void;
  /** Lets memory be used for so many milliseconds from now. Until it is first called, and after that time, it is bypassed. */
  trustFor(time: number): void;
}

/**
 * For an extension: if the application has a bean of this class, it carries evictions between the memory caches of all
 * instances. A pool thread that uses a cache builds its own.
 */
export abstract class CacheRelay {
  /** The same in every thread, and for all relays that carry the same evictions. */
  abstract readonly name: string;
  /** Is called inside the evicting transaction, if there is one. With no key, the whole cache is meant. It must not reject. */
  abstract send(cache: string, key: string | undefined): Promise<void>;
  /** Is called once, on the main thread, and only if a cache is kept in memory. */
  abstract listen(listener: EvictionListener): Promise<void>;
}
