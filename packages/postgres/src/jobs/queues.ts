import { createHash, randomUUID } from 'node:crypto';
import { Service } from '#core';
import { Database } from '../transactions/database.js';
import { Transactions } from '../transactions/transactions.js';
import { Announcer } from './announcer.js';
import { Boss } from './boss.js';
import type { Terms } from './job.js';
import { currentOrigin, type Origin } from './origin.js';

/** The payload's version. A job's priority is the negative of its own, so that no instance fetches one that it cannot read. */
export const FORMAT = 1;

export interface Payload extends Origin {
  readonly format: number;
  readonly args: string;
}

/** One run of a job. Each has a higher `retryCount`, and only the latest can complete or fail the job. */
export interface Claim {
  readonly id: string;
  readonly name: string;
  readonly retryCount: number;
}

export interface Fetched extends Claim {
  readonly data: Payload;
}

export interface AddOptions {
  /** Milliseconds before the job is due; none by default. */
  readonly delay?: number;
  /** While a job of this name and key waits for its first run, no other is added, and the id given is that job's. */
  readonly key?: string;
}

export interface FailedRow {
  readonly id: string;
  readonly name: string;
  readonly data: Payload;
  readonly attempts: number;
  readonly error: string;
  readonly failedAt: number;
}

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** What can be done to a stored job. All of it is part of the current transaction, if there is one. */
@Service({ name: 'postgresQueues', scope: 'singleton' })
export class Queues {
  /** pg-boss's table, quoted. */
  readonly table: string;
  readonly #announcer: Announcer;
  readonly #boss: Boss;
  readonly #database: Database;
  readonly #transactions: Transactions;
  readonly #db = { executeSql: (text: string, values?: unknown[]) => this.#database.query(text, values) };

  constructor(boss: Boss, database: Database, transactions: Transactions, announcer: Announcer) {
    this.table = `"${boss.schema}".job`;
    this.#announcer = announcer;
    this.#boss = boss;
    this.#database = database;
    this.#transactions = transactions;
  }

  async add({ name, attempts, timeout }: Terms, args: string, { delay = 0, key }: AddOptions): Promise<string> {
    const boss = await this.#boss.open(name);
    const payload: Payload = { format: FORMAT, args, ...(await currentOrigin()) };
    const options = {
      db: this.#db,
      // A digest fits the index whatever the key holds. In these queues every job needs one.
      singletonKey: key === undefined ? randomUUID() : createHash('sha256').update(key, 'utf16le').digest('hex'),
      priority: -FORMAT,
      startAfter: Math.ceil(delay) / 1000,
      retryLimit: attempts - 1,
      expireInSeconds: Math.ceil(timeout / 1000) + 60,
    };
    for (;;) {
      const id = (await boss.send(name, payload, options)) ?? (await this.#holdWaiting(name, options.singletonKey));
      // Otherwise the waiting job began between the two statements.
      if (id === undefined) continue;
      if (delay === 0) this.#announcer.announce(name);
      return id;
    }
  }

  async fetch(name: string, batchSize: number): Promise<Fetched[]> {
    const boss = await this.#boss.open(name);
    return boss.fetch<Payload>(name, { batchSize, minPriority: -FORMAT });
  }

  /** False if the claim is no longer the job's latest. */
  async complete({ id, name, retryCount }: Claim): Promise<boolean> {
    const boss = await this.#boss.open(name);
    return affected(await boss.deleteJob(name, { id, retryCount }, { db: this.#db }));
  }

  /** Gives what became of the job, or undefined if the claim is no longer its latest. `wait` is in milliseconds. */
  async fail({ id, name, retryCount }: Claim, reason: string, wait: number): Promise<'retry' | 'failed' | undefined> {
    const boss = await this.#boss.open(name);
    const message = Buffer.from(reason.slice(0, 10_000).replaceAll('\0', '\uFFFD')).toString();
    return this.#transactions.run(async () => {
      if (!affected(await boss.fail(name, { id, retryCount }, { message }, { db: this.#db }))) return undefined;
      // pg-boss counts its own waits in whole seconds.
      const { rows } = await this.#database.query<{ state: 'retry' | 'failed' }>(
        `update ${this.table} set start_after = now() + case state when 'retry' then $3::float8 else 0 end * interval '1 ms'
         where name = $1 and id = $2 returning state`,
        [name, id, wait],
      );
      return rows[0]!.state;
    });
  }

  /** Gives a job of a newer format back, with its attempt, and out of this release's sight. */
  async leave({ id, name, retryCount, data }: Fetched): Promise<void> {
    await this.#database.query(
      `update ${this.table} set state = 'retry', retry_limit = retry_limit + 1, priority = $4
       where name = $1 and id = $2 and retry_count = $3 and state = 'active'`,
      [name, id, retryCount, -data.format],
    );
  }

  async failed(limit: number): Promise<FailedRow[]> {
    await this.#boss.open();
    const { rows } = await this.#database.query<FailedRow>(
      `select id, name, data, retry_count + 1 as attempts, coalesce(output->>'message', output::text, '') as error,
         extract(epoch from completed_on)::float8 * 1000 as "failedAt"
       from ${this.table} where state = 'failed' order by completed_on desc limit $1`,
      [limit],
    );
    return rows;
  }

  async retry(id: string): Promise<boolean> {
    if (!UUID.test(id)) return false;
    await this.#boss.open();
    const { rows } = await this.#database.query<{ name: string }>(
      `update ${this.table} set state = 'retry', retry_limit = retry_count + 1, completed_on = null
       where id = $1 and state = 'failed' returning name`,
      [id],
    );
    for (const { name } of rows) this.#announcer.announce(name);
    return rows.length > 0;
  }

  /** The lock keeps the job from beginning before this transaction ends, so that it sees the rows for which it was added. */
  async #holdWaiting(name: string, key: string): Promise<string | undefined> {
    const { rows } = await this.#database.query<{ id: string }>(
      `select id from ${this.table} where name = $1 and singleton_key = $2 and state = 'created' for share`,
      [name, key],
    );
    return rows[0]?.id;
  }
}

/** pg-boss's types leave the count out. */
function affected(response: object): boolean {
  return (response as { affected: number }).affected > 0;
}
