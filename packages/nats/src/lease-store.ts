import { setTimeout as delay } from 'node:timers/promises';
import type { KV } from '@nats-io/kv';
import type { Broker } from './broker.js';

/** What the store holds for a job. Instances of different releases share it, so fields may only be added. */
export interface Lease {
  /** For each of the job's schedules, the earliest due time that has not been granted. */
  readonly next: Readonly<Record<number, number>>;
  readonly running: boolean;
}

interface Acknowledgement {
  readonly seq: number;
  readonly duplicate?: boolean;
  readonly error?: { readonly err_code: number; readonly description: string };
}

// JetStream's error codes.
const WRONG_REVISION = 10_071;
const MAX_BYTES_REQUIRED = 10_113;
/** A cluster is still ordering a write with the same id, or to the same key. That one may yet fail, and ours was not stored. */
const ANOTHER_IN_FLIGHT = [10_158, 10_164];

/** Milliseconds before each new attempt, while another write is in flight. */
const PAUSES = [25, 50, 100, 200, 400, 800];

/** Room for thousands of jobs. An account reserves it, so it is asked for only where a size is required. */
const MAX_BYTES = 1024 * 1024;

/** The key-value bucket that holds the leases. */
export class LeaseStore {
  readonly #broker: Broker;
  readonly #name: string;
  readonly #bucket: KV;

  private constructor(broker: Broker, name: string, bucket: KV) {
    this.#broker = broker;
    this.#name = name;
    this.#bucket = bucket;
  }

  /** Makes the bucket if there is none. */
  static async open(broker: Broker, name: string): Promise<LeaseStore> {
    const { connection } = broker;
    const { Kvm } = await import('@nats-io/kv').catch((error: unknown) => {
      throw new Error('An exclusive @Scheduled job needs the key-value client: run `npm install @nats-io/kv`.', {
        cause: error,
      });
    });
    const create = async (replicas: number): Promise<KV> => {
      // A direct read goes to any replica, even a frozen one or one that is behind. Others go to the leader.
      const options = { replicas, history: 1, allow_direct: false };
      try {
        return await new Kvm(connection).create(name, options);
      } catch (error) {
        if ((error as { code?: unknown }).code !== MAX_BYTES_REQUIRED) throw error;
        return new Kvm(connection).create(name, { ...options, max_bytes: MAX_BYTES });
      }
    };
    try {
      // A cluster of two cannot hold three copies.
      const bucket = await (connection.info?.cluster ? create(3).catch(() => create(1)) : create(1));
      return new LeaseStore(broker, name, bucket);
    } catch (error) {
      const reason = (error as Error).message;
      throw new Error(
        `An exclusive @Scheduled job needs JetStream (nats-server -js), and the bucket ${name} cannot be opened: ${reason}.`,
        { cause: error },
      );
    }
  }

  async read(key: string): Promise<{ lease: Lease; revision: number }> {
    const entry = await this.#bucket.get(key);
    const lease: Lease = entry?.operation === 'PUT' ? entry.json() : { next: {}, running: false };
    return { lease, revision: entry?.revision ?? 0 };
  }

  /** Writes a key if it still has that revision. Gives the new one, or undefined if another write came first. */
  async replace(key: string, revision: number, lease: Lease): Promise<number | undefined> {
    for (let attempt = 0; ; attempt++) {
      const { seq, duplicate, error } = await this.#send(key, revision, lease);
      if (duplicate || error?.err_code === WRONG_REVISION) return undefined;
      if (error === undefined) return seq;
      const pause = ANOTHER_IN_FLIGHT.includes(error.err_code) ? PAUSES[attempt] : undefined;
      if (pause === undefined) throw Object.assign(new Error(error.description), { code: error.err_code });
      await delay(pause);
      if ((await this.read(key)).revision !== revision) return undefined;
    }
  }

  /**
   * A cluster of nats-server 2.9 checks the revision before it orders writes, and so accepts several that come together.
   * It does refuse a repeated message id, which the client's `put` cannot send.
   */
  async #send(key: string, revision: number, lease: Lease): Promise<Acknowledgement> {
    const subject = `$KV.${this.#name}.${key}`;
    const headers = (await import('@nats-io/transport-node')).headers();
    headers.set('Nats-Expected-Last-Subject-Sequence', String(revision));
    headers.set('Nats-Msg-Id', `${subject}.${revision}`);
    const reply = await this.#broker.connection.request(subject, JSON.stringify(lease), { headers, timeout: 5000 });
    return reply.json<Acknowledgement>();
  }
}
