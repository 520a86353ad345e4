import { Service } from '#core';
import { Connections } from '../connections/connections.js';
import { Tables, type Format } from '../tables.js';
import { Database } from '../transactions/database.js';
import type { SavedReply } from './saved-reply.js';

const format: Format = {
  part: 'replies',
  steps: [
    (schema) => `
      create table ${schema}.replies (
        id bytea primary key, request bytea not null, expires timestamptz not null, format int, head text, body bytea
      );
      create index on ${schema}.replies (expires)`,
  ],
};

const BATCH = 1000;
const SERIALIZATION_FAILURE = '40001';

export interface Entry {
  /** The scope and the key, hashed. */
  readonly id: Buffer;
  /** The request's fingerprint. */
  readonly request: Buffer;
  /** In milliseconds. */
  readonly keep: number;
}

export interface Found extends SavedReply {
  readonly request: Buffer;
}

/** `claimed`: the key is this transaction's. `busy`: it is another's, or was until a moment ago. */
export type Claim = 'claimed' | 'busy' | Found;

/**
 * The saved replies. A request that gets its key never reads the table, and only inserts: under `serializable`, a read
 * would make requests with different keys conflict.
 */
@Service({ name: 'postgresReplyTable', scope: 'singleton' })
export class ReplyTable {
  readonly #db: Database;
  readonly #connections: Connections;
  readonly #tables: Tables;
  readonly #name: string;

  constructor(db: Database, connections: Connections, tables: Tables) {
    this.#db = db;
    this.#connections = connections;
    this.#tables = tables;
    this.#name = `${tables.schema}.replies`;
  }

  create(): Promise<void> {
    return this.#tables.require(format);
  }

  /**
   * In the current transaction, whose end frees the key however it comes. The row decides who has the key, since an insert
   * meets rows that its snapshot cannot see. The lock only saves it from waiting for one that is not committed yet.
   */
  async claim({ id, request }: Entry): Promise<Claim> {
    const statement = `
      with claimed as (
        insert into ${this.#name} as old (id, request, expires)
        select $1::bytea, $2::bytea, 'infinity' where pg_try_advisory_xact_lock(hashtextextended($3, 0))
        on conflict (id) do update set request = excluded.request, format = null where old.expires <= now()
        returning 1
      ), outcome as (select exists (select from claimed) as claimed)
      select claimed, saved.* from outcome left join (
        select request, format, head, body from ${this.#name}
        where id = $1 and expires > now() and not exists (select from claimed)
      ) saved on true`;
    const lock = `${this.#name} ${id.toString('hex')}`;
    try {
      const { rows } = await this.#db.query<Found & { claimed: boolean }>(statement, [id, request, lock]);
      const row = rows[0]!;
      if (row.claimed) return 'claimed';
      return row.request === null ? 'busy' : row;
    } catch (error) {
      if ((error as { code?: unknown }).code === SERIALIZATION_FAILURE) return 'busy';
      throw error;
    }
  }

  async save({ id, request, keep }: Entry, reply: SavedReply): Promise<void> {
    await this.#db.query(
      `insert into ${this.#name} (id, request, expires, format, head, body)
       values ($1, $2, clock_timestamp() + $3::float8 * interval '1 millisecond', $4, $5, $6)
       on conflict (id) do update
       set expires = excluded.expires, format = excluded.format, head = excluded.head, body = excluded.body`,
      [id, request, keep, reply.format, reply.head, reply.body],
    );
  }

  /** Removes one batch of expired replies, and says whether there may be more. */
  async removeExpired(): Promise<boolean> {
    const { rowCount } = await this.#connections.query(
      `delete from ${this.#name} where id = any (array (
         select id from ${this.#name} where expires <= now() order by expires limit ${BATCH} for update skip locked
       ))`,
    );
    return rowCount === BATCH;
  }
}
