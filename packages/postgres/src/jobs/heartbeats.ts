import { Service } from '#core';
import { Connections } from '../connections/connections.js';
import { Tables, type Format } from '../tables.js';
import { FORMAT, Queues, type Claim } from './queues.js';

/** How long a running job may go without a heartbeat. */
const SILENCE = "interval '10 seconds'";

const format: Format = {
  part: 'job heartbeats',
  steps: [
    (schema) =>
      `create table ${schema}.job_heartbeats (id uuid, retry_count int, at timestamptz not null, primary key (id, retry_count))`,
  ],
};

/**
 * Tells the jobs that still run from those whose instance is gone. pg-boss's own heartbeat writes to the job's row, after
 * which a transaction under `repeatable read` or `serializable` could not complete the job. So ours have a table.
 */
@Service({ name: 'postgresHeartbeats', scope: 'singleton' })
export class Heartbeats {
  readonly #connections: Connections;
  readonly #tables: Tables;
  readonly #table: string;
  readonly #jobs: string;

  constructor(connections: Connections, tables: Tables, queues: Queues) {
    this.#connections = connections;
    this.#tables = tables;
    this.#table = `${tables.schema}.job_heartbeats`;
    this.#jobs = queues.table;
  }

  prepare(): Promise<void> {
    return this.#tables.require(format);
  }

  async beat(claims: readonly Claim[]): Promise<void> {
    if (claims.length === 0) return;
    await this.#connections.query(
      `insert into ${this.#table} select *, now() from unnest($1::uuid[], $2::int[])
       on conflict (id, retry_count) do update set at = now()`,
      [claims.map(({ id }) => id), claims.map(({ retryCount }) => retryCount)],
    );
  }

  /** A job whose row is locked is being committed, and waiting for that would hold up this instance's own heartbeats. */
  async silent(names: readonly string[]): Promise<Claim[]> {
    const { rows } = await this.#connections.query<Claim>(
      `with forgotten as (
         delete from ${this.#table} where ctid in (select ctid from ${this.#table} where at < now() - ${SILENCE} for update skip locked)
       )
       select id, name, retry_count as "retryCount" from ${this.#jobs} job
       where name = any($1) and state = 'active' and priority >= $2 and started_on < now() - ${SILENCE} and not exists (
         select from ${this.#table} beat where (beat.id, beat.retry_count) = (job.id, job.retry_count) and at >= now() - ${SILENCE}
       ) limit 200 for update skip locked`,
      [names, -FORMAT],
    );
    return rows;
  }
}
