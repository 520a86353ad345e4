/** A method with `@Cacheable`, on one bean. */
export interface CachedMethod {
  /** Tells it from others that share the cache's name, whose results it must not be handed. */
  readonly id: string;
  readonly label: string;
  readonly ttl: number | undefined;
}

export interface Hit {
  readonly value: unknown;
}

/** The place of a value that is not there. Only `pack` throws. */
export interface Vacancy {
  /** Changes with every eviction that this thread would not hear of. Undefined while it is not known. */
  readonly version: string | undefined;
  /** From when, on the monotonic clock, this thread has known that version. */
  readonly knownSince: number;
  /** To be awaited before the method runs. */
  reserve(): unknown;
  /** Gives the function that keeps the value. Throws for a value that would not come back equal. */
  pack(value: unknown): () => unknown;
  /** Takes away what `reserve` left, when there will be no value. */
  release(): unknown;
}

/** Where a cache keeps its values. No method rejects. An undefined key stands for all. */
export interface Shelf {
  admit(method: CachedMethod): void;
  find(key: string, method: CachedMethod): Hit | Vacancy | Promise<Hit | Vacancy>;
  /** Gives false if the eviction may have been lost. */
  drop(key: string | undefined): boolean | Promise<boolean>;
  /** Another thread has evicted, or has tried to. */
  droppedElsewhere(key: string | undefined, lost: boolean): void;
}
