import { setTimeout as delay } from 'node:timers/promises';
import type { KV, KvEntry } from '@nats-io/kv';
import type { ExtensionContext } from '#core';
import type { Broker } from './broker.js';
import type { Settings } from './settings.js';

type Lock = Awaited<ReturnType<Parameters<ExtensionContext['lockSchedules']>[0]>>;

/** What the store holds for a job. Instances of different releases share it, so fields may only be added. */
interface Lease {
  /** For each of the job's schedules, the earliest due time that has not been granted. */
  readonly next: Readonly<Record<number, number>>;
  readonly running: boolean;
}

/** JetStream's code for a write whose expected revision is not the last. */
const WRONG_REVISION = 10_071;

async function openStore({ connection }: Broker, bucket: string): Promise<KV> {
  const { Kvm } = await import('@nats-io/kv').catch((error: unknown) => {
    throw new Error('An exclusive @Scheduled job needs the key-value client: run `npm install @nats-io/kv`.', {
      cause: error,
    });
  });

  const create = (replicas: number): Promise<KV> => new Kvm(connection).create(bucket, { replicas, history: 1 });
  try {
    // A cluster of two cannot hold three copies.
    return await (connection.info?.cluster ? create(3).catch(() => create(1)) : create(1));
  } catch (error) {
    const reason = (error as Error).message;
    throw new Error(
      `An exclusive @Scheduled job needs JetStream (nats-server -js), and the bucket ${bucket} cannot be opened: ${reason}.`,
      { cause: error },
    );
  }
}

/**
 * Writes a key if it still has that revision, and gives the new one. A cluster of nats-server 2.9 checks the revision before it orders
 * writes, and so accepts several that come together. It does refuse a repeated message id, which the client's `put` cannot send.
 */
async function replace({ connection }: Broker, subject: string, revision: number, lease: Lease): Promise<number> {
  const headers = (await import('@nats-io/transport-node')).headers();
  headers.set('Nats-Expected-Last-Subject-Sequence', String(revision));
  headers.set('Nats-Msg-Id', `${subject}.${revision}`);
  const reply = await connection.request(subject, JSON.stringify(lease), { headers, timeout: 5000 });
  const { seq, duplicate, error } = reply.json<{
    seq: number;
    duplicate?: boolean;
    error?: { err_code: number; description: string };
  }>();
  if (!duplicate && !error) return seq;
  throw Object.assign(new Error(error?.description ?? 'Another instance has written first.'), {
    code: error?.err_code ?? WRONG_REVISION,
  });
}

/**
 * Grants each due time to one instance. A turn is written down before it runs, by a write that succeeds only against the
 * revision that was read, so no fault can grant it twice. A holder renews its lease while it runs, and counts as dead when
 * the revision stays the same for the lease's time, which needs no agreement between clocks.
 */
export async function openLeases(broker: Broker, { name, lease: time }: Settings): Promise<Lock> {
  const bucket = `${name.replaceAll('_', '__').replaceAll('.', '_-')}_schedules`;
  let store = await openStore(broker, bucket);
  /** After a failure the bucket is made again if need be, since a broker may have come back without it. */
  let suspect = false;
  const leaseIn = (entry: KvEntry | null): Lease =>
    entry?.operation === 'PUT' ? entry.json() : { next: {}, running: false };

  return async ({ job, schedule, due, rest }, run, stopping) => {
    const key = Buffer.from(job).toString('base64url');
    let revision = 0;
    let held: Lease;
    const write = async (lease: Lease): Promise<void> => {
      revision = await replace(broker, `$KV.${bucket}.${key}`, revision, lease);
    };
    try {
      if (!broker.connected) throw new Error('There is no connection to NATS.');
      if (suspect) store = await openStore(broker, bucket);
      suspect = false;
      const entry = await store.get(key);
      const { next, running } = leaseIn(entry);
      if (due < (next[schedule] ?? 0)) return;
      revision = entry?.revision ?? 0;
      for (const end = performance.now() + time; running && performance.now() < end;) {
        await delay(time / 10, undefined, { signal: stopping });
        if ((await store.get(key))?.revision !== revision) return;
      }
      if (stopping.aborted) return;
      await write((held = { next: { ...next, [schedule]: due + 1 }, running: true }));
      if (running) broker.log.warn({ job }, 'Took over %s from an instance that fell silent', job);
    } catch (error) {
      if (stopping.aborted || (error as { code?: unknown }).code === WRONG_REVISION) return;
      suspect = true;
      return broker.log.warn({ job, err: error }, 'A run of %s was left out here: its lease could not be taken', job);
    }

    let writing = Promise.resolve();
    let pending = 0;
    const keep = (lease: Lease): Promise<void> => {
      pending++;
      return (writing = writing
        .then(() => write(lease))
        .catch((error: unknown) => broker.log.warn({ job, err: error }, 'The lease of %s could not be written', job))
        .finally(() => pending--));
    };
    const renewal = setInterval(() => pending === 0 && void keep(held), time / 3);
    await run();
    clearInterval(renewal);
    // A timer can fire a millisecond before the wall clock says that it should.
    const earliest = Math.max(due + 1, rest === 0 ? 0 : Date.now() + rest - 1);
    await keep({ next: { ...held.next, [schedule]: earliest }, running: false });
  };
}
