import { Service } from '#core';
import type pg from 'pg';
import { Connections } from './connections/connections.js';
import { PostgresHost } from './host.js';

/** Some of our own tables, and the steps that make them. A released step never changes: the next format adds one. */
export interface Format {
  /** Such as `replies`. */
  readonly part: string;
  /** SQL, given the schema's quoted name. The format's version is the number of steps. */
  readonly steps: readonly ((schema: string) => string)[];
  /** The lowest version whose code can still use the tables; 1 by default. Older instances of a fleet then refuse to start. */
  readonly oldestReader?: number;
}

interface Stored {
  readonly version: number;
  readonly oldest_reader: number;
}

/** Makes and migrates our own tables, safely when many instances start at once. */
@Service({ name: 'postgresTables', scope: 'singleton' })
export class Tables {
  /** Quoted, for SQL. */
  readonly schema: string;
  readonly #connections: Connections;

  constructor(host: PostgresHost, connections: Connections) {
    this.schema = `"${host.settings.schema}"`;
    this.#connections = connections;
  }

  /** Tables that are up to date need no lock, and no right to create anything. */
  async require(format: Format): Promise<void> {
    const client = await this.#connections.lease();
    try {
      if ((await this.#versionOf(format, client)) < format.steps.length) await this.#migrate(format, client);
    } finally {
      // After a failure it is still in its transaction, and so is closed.
      client.release();
    }
  }

  async #versionOf({ part, steps }: Format, client: pg.PoolClient): Promise<number> {
    const found = await client.query('select from pg_tables where schemaname = $1 and tablename = $2', [
      this.schema.slice(1, -1),
      'formats',
    ]);
    if (found.rowCount === 0) return 0;
    const { rows } = await client.query<Stored>(
      `select version, oldest_reader from ${this.schema}.formats where part = $1`,
      [part],
    );
    const [stored] = rows;
    if (stored === undefined || stored.oldest_reader <= steps.length) return stored?.version ?? 0;
    throw new Error(
      `The ${part} in the schema ${this.schema} have format ${stored.version}, and this release knows only ${steps.length}. Upgrade Tymbal.`,
    );
  }

  async #migrate(format: Format, client: pg.PoolClient): Promise<void> {
    const { part, steps, oldestReader = 1 } = format;
    // Whatever the database's default, each statement must see what the lock's last holder committed.
    await client.query('begin isolation level read committed');
    await client.query('select pg_advisory_xact_lock(hashtextextended($1, 0))', [`tymbal tables ${this.schema}`]);
    const existing = await client.query('select from pg_namespace where nspname = $1', [this.schema.slice(1, -1)]);
    if (existing.rowCount === 0) await client.query(`create schema ${this.schema}`);
    await client.query(
      `create table if not exists ${this.schema}.formats (part text primary key, version int not null, oldest_reader int not null)`,
    );
    const version = await this.#versionOf(format, client);
    for (const step of steps.slice(version)) await client.query(step(this.schema));
    if (version < steps.length) {
      await client.query(
        `insert into ${this.schema}.formats values ($1, $2, $3) on conflict (part) do update set version = $2, oldest_reader = $3`,
        [part, steps.length, oldestReader],
      );
    }
    await client.query('commit');
  }
}
