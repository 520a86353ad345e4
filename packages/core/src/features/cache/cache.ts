import { UnitOfWork } from '../../base/index.js';
import { hasUnknownCommit, reportDoubt } from '../doubt.js';
import { isPromised } from '../promised.js';
import { hasGivenUp, hasTimedOut, looksAborted, signalsOf } from './abandonment.js';
import type { Evictions } from './evictions.js';
import type { Fleet } from './fleet.js';
import type { CachedMethod, Shelf, Vacancy } from './shelf.js';

/** A call of a cached method. */
export interface Lookup {
  readonly key: string;
  readonly method: CachedMethod;
  readonly args: readonly unknown[];
  readonly proceed: () => unknown;
  readonly count: (result: 'hit' | 'miss') => void;
}

type Ending = { readonly value: unknown } | { readonly error: unknown; readonly abandoned: boolean };

/** How long a run may be shared where there is no `ttl`, and how long once its own caller has left. */
const LONGEST_SHARE = 60_000;
const ORPHAN_SHARE = 1000;

/** One run of a method, which other callers may wait for. */
class Run {
  readonly #vacancy: Vacancy;
  /** After this it is as stale as a kept value, and may well hang. */
  readonly #until: number;
  readonly #signals: readonly AbortSignal[];
  #calledAt = Infinity;
  readonly ending: Promise<Ending>;

  constructor(lookup: Lookup, vacancy: Vacancy, mayKeep: () => boolean) {
    this.#vacancy = vacancy;
    this.#until = performance.now() + Math.max(lookup.method.ttl ?? LONGEST_SHARE, 100);
    this.#signals = signalsOf(lookup.args);
    this.ending = this.#run(lookup, mayKeep);
  }

  /** Whether it is certain that no other instance evicted between the method's start and this caller's. */
  serves(askedAt: number, { version }: Vacancy): boolean {
    if (this.#mayHang()) return false;
    return askedAt < this.#calledAt || (version !== undefined && version === this.#vacancy.version);
  }

  /** Later callers must not join it, or they would fail for as long as it hangs, though the method works again. */
  #mayHang(): boolean {
    const now = performance.now();
    const isOld = now - this.#calledAt >= ORPHAN_SHARE;
    return now >= this.#until || this.#signals.some((signal) => signal.aborted && (isOld || hasTimedOut(signal)));
  }

  async #run({ proceed, args }: Lookup, mayKeep: () => boolean): Promise<Ending> {
    await this.#vacancy.reserve();
    this.#calledAt = performance.now();
    try {
      const value = await proceed();
      const keep = this.#vacancy.pack(value);
      if (mayKeep()) await keep();
      return { value };
    } catch (error) {
      const abandoned = hasGivenUp(args);
      await this.#vacancy.release();
      return { error, abandoned };
    }
  }
}

/** The lookups of one key that have begun since it was last evicted. */
interface Round {
  lookups: number;
  readonly runs: Map<CachedMethod, Run>;
}

/** One named cache, in one thread. */
export class Cache {
  readonly #name: string;
  readonly #shelf: Shelf;
  readonly #evictions: Evictions;
  /** Undefined with a store, which the instances share. */
  readonly #fleet: Fleet | undefined;
  /** An eviction takes a round out. Its results are then neither kept, nor given to later callers. */
  readonly #rounds = new Map<string, Round>();
  /** The transactions that have evicted from it. */
  readonly #writers = new WeakSet<UnitOfWork>();
  #evictedAt = -Infinity;

  constructor(name: string, shelf: Shelf, evictions: Evictions, fleet?: Fleet) {
    this.#name = name;
    this.#shelf = shelf;
    this.#evictions = evictions;
    this.#fleet = fleet;
    evictions.listen(name, (key, lost) => {
      this.#forget(key);
      shelf.droppedElsewhere(key, lost);
    });
  }

  admit(method: CachedMethod): void {
    this.#shelf.admit(method);
  }

  async get(lookup: Lookup): Promise<unknown> {
    const unit = UnitOfWork.current;
    if (unit !== undefined) return this.#getInside(unit, lookup);
    // An error's look is trusted once, or else all waiters would sit out a method's own timeout in turn.
    for (let isFirst = true; ; isFirst = false) {
      if (!this.#isUpToDate()) return lookup.proceed();
      const { ending, isOwn } = await this.#getShared(lookup);
      const wasCutShort = 'error' in ending && (ending.abandoned || (isFirst && looksAborted(ending.error)));
      if (!isOwn && wasCutShort && !hasGivenUp(lookup.args)) continue;
      if (!isOwn) lookup.count('hit');
      if ('value' in ending) return ending.value;
      if (!isOwn && hasUnknownCommit(ending.error)) reportDoubt();
      throw ending.error;
    }
  }

  /** Resolves once the eviction holds in this process, and the store or the relay has confirmed it or failed. */
  async evict(key: string | undefined): Promise<void> {
    const unit = UnitOfWork.current;
    if (unit !== undefined) {
      this.#writers.add(unit.outermost);
      // Until the commit, others can still read the old value, and keep it.
      unit.onEnd((outcome) => outcome !== 'rolled back' && this.#drop(key));
    }
    await this.#drop(key);
    await this.#fleet?.send(this.#name, key);
  }

  #isUpToDate(): boolean {
    return this.#evictions.catchUp() && (this.#fleet?.isHeard ?? true);
  }

  async #drop(key: string | undefined): Promise<void> {
    this.#forget(key);
    const confirmed = await this.#shelf.drop(key);
    this.#evictions.announce(this.#name, key, !confirmed);
  }

  #forget(key: string | undefined): void {
    this.#evictedAt = performance.now();
    if (key === undefined) this.#rounds.clear();
    else this.#rounds.delete(key);
  }

  async #getShared(lookup: Lookup): Promise<{ ending: Ending; isOwn: boolean }> {
    const { key, method } = lookup;
    const askedAt = performance.now();
    const round = this.#rounds.get(key) ?? { lookups: 0, runs: new Map<CachedMethod, Run>() };
    const isCurrent = (): boolean => this.#rounds.get(key) === round;
    this.#rounds.set(key, round);
    round.lookups++;
    try {
      const finding = this.#shelf.find(key, method);
      const found = isPromised(finding) ? await finding : finding;
      if ('value' in found) return { ending: found, isOwn: false };
      const running = round.runs.get(method);
      if (running?.serves(askedAt, found)) return { ending: await running.ending, isOwn: false };

      lookup.count('miss');
      const isLatest = (): boolean => round.runs.get(method) === run;
      const run: Run = new Run(lookup, found, () => isCurrent() && isLatest());
      round.runs.set(method, run);
      const ending = await run.ending;
      if (isLatest()) round.runs.delete(method);
      return { ending, isOwn: true };
    } finally {
      if (--round.lookups === 0 && isCurrent()) this.#rounds.delete(key);
    }
  }

  /** What a transaction reads may never be committed, so until it is, nobody else sees the result. */
  async #getInside(unit: UnitOfWork, { key, method, proceed, count }: Lookup): Promise<unknown> {
    if (!this.#isUpToDate()) return proceed();
    // It must see its own writes, whatever others have cached since.
    if (this.#writers.has(unit.outermost)) {
      count('miss');
      return proceed();
    }
    const found = await this.#shelf.find(key, method);
    count('value' in found ? 'hit' : 'miss');
    if ('value' in found) return found.value;
    await found.reserve();
    try {
      const value = await proceed();
      const keep = found.pack(value);
      unit.onEnd((outcome) => {
        if (outcome !== 'committed') return found.release();
        // Its snapshot may be as old as the transaction, so there must have been no eviction since that began.
        return Math.max(this.#evictedAt, found.knownSince) < unit.since && keep();
      });
      return value;
    } catch (error) {
      await found.release();
      throw error;
    }
  }
}
