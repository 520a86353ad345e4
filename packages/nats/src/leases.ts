import { setTimeout as delay } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import type { ExtensionContext } from '#core';
import type { Broker } from './broker.js';
import { LeaseStore, type Lease } from './lease-store.js';
import type { Settings } from './settings.js';

type Lock = Awaited<ReturnType<Parameters<ExtensionContext['lockSchedules']>[0]>>;
type Turn = Parameters<Lock>[0];

/** A lease that this instance has taken. */
class Holding {
  readonly lease: Lease;
  readonly #store: LeaseStore;
  readonly #key: string;
  #revision: number;

  constructor(store: LeaseStore, key: string, lease: Lease, revision: number) {
    this.lease = lease;
    this.#store = store;
    this.#key = key;
    this.#revision = revision;
  }

  async write(lease: Lease): Promise<void> {
    let written = await this.#store.replace(this.#key, this.#revision, lease);
    if (written === undefined) {
      // The write that came first may be our own, whose answer was lost. No other holder has the same due times.
      const stored = await this.#store.read(this.#key);
      const ours = isDeepStrictEqual(stored.lease, this.lease);
      if (ours) written = await this.#store.replace(this.#key, stored.revision, lease);
    }
    if (written === undefined) throw new Error('Another instance has taken the lease.');
    this.#revision = written;
  }
}

/**
 * Grants each due time to one instance. A turn is written down before it runs, by a write that succeeds only against the
 * revision that was read, so no fault can grant it twice. A holder renews its lease while it runs, and counts as dead when
 * the revision stays the same for the lease's time, which needs no agreement between clocks.
 */
export async function openLeases(broker: Broker, { name, lease: time }: Settings): Promise<Lock> {
  const bucket = `${name.replaceAll('_', '__').replaceAll('.', '_-')}_schedules`;
  let store = await LeaseStore.open(broker, bucket);
  /** After a failure the bucket is made again if need be, since a broker may have come back without it. */
  let suspect = false;

  async function take({ job, schedule, due }: Turn, stopping: AbortSignal): Promise<Holding | undefined> {
    if (!broker.connected) throw new Error('There is no connection to NATS.');
    if (suspect) store = await LeaseStore.open(broker, bucket);
    suspect = false;
    const key = Buffer.from(job).toString('base64url');
    const { lease: found, revision } = await store.read(key);
    if (due < (found.next[schedule] ?? 0)) return undefined;
    for (const end = performance.now() + time; found.running && performance.now() < end;) {
      await delay(time / 10, undefined, { signal: stopping });
      if ((await store.read(key)).revision !== revision) return undefined;
    }
    if (stopping.aborted) return undefined;
    const lease = { next: { ...found.next, [schedule]: due + 1 }, running: true };
    const written = await store.replace(key, revision, lease);
    if (written === undefined) return undefined;
    if (found.running) broker.log.warn({ job }, 'Took over %s from an instance that fell silent', job);
    return new Holding(store, key, lease, written);
  }

  return async (turn, run, stopping) => {
    const { job, schedule, due, rest } = turn;
    const holding = await take(turn, stopping).catch((error: unknown) => {
      if (stopping.aborted) return;
      suspect = true;
      broker.log.warn({ job, err: error }, 'A run of %s was left out here: its lease could not be taken', job);
    });
    if (!holding) return;

    let writing = Promise.resolve();
    let pending = 0;
    const keep = (lease: Lease): Promise<void> => {
      pending++;
      return (writing = writing
        .then(() => holding.write(lease))
        .catch((error: unknown) => broker.log.warn({ job, err: error }, 'The lease of %s could not be written', job))
        .finally(() => pending--));
    };
    const renewal = setInterval(() => pending === 0 && void keep(holding.lease), time / 3);
    await run();
    clearInterval(renewal);
    // A timer can fire a millisecond before the wall clock says that it should.
    const earliest = Math.max(due + 1, rest === 0 ? 0 : Date.now() + rest - 1);
    await keep({ next: { ...holding.lease.next, [schedule]: earliest }, running: false });
  };
}
