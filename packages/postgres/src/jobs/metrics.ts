import cluster from 'node:cluster';
import { Service } from '#core';
import { Connections } from '../connections/connections.js';
import { PostgresHost } from '../host.js';
import { Queues } from './queues.js';

interface Count {
  readonly job: string;
  readonly state: string;
  readonly count: number;
}

@Service({ name: 'postgresJobMetrics', scope: 'singleton' })
export class JobMetrics {
  readonly #host: PostgresHost;
  readonly #connections: Connections;
  readonly #table: string;
  #reported: readonly Count[] = [];

  constructor(host: PostgresHost, connections: Connections, queues: Queues) {
    this.#host = host;
    this.#connections = connections;
    this.#table = queues.table;
  }

  ended(job: string, outcome: 'completed' | 'retried' | 'failed'): void {
    const help = 'Runs of jobs, by how they ended.';
    this.#host.app.measure({ name: 'tymbal_job_runs_total', help, labels: { job, outcome }, amount: 1 });
  }

  /** Counts the whole fleet's jobs, those of names that this release does not know among them. */
  async countStored(): Promise<void> {
    const { rows } = await this.#connections.query<Count>(
      `select name as job, count(*)::int,
         case when state = 'failed' then 'failed' when state = 'active' then 'running' when start_after > now() then 'delayed' else 'due' end as state
       from ${this.#table} where state in ('created', 'retry', 'active', 'failed') group by 1, 3`,
    );
    for (const { job, state, count } of this.#reported) this.#add(job, state, -count);
    for (const { job, state, count } of rows) this.#add(job, state, count);
    this.#reported = rows;
  }

  #add(job: string, state: string, amount: number): void {
    // A cluster adds up its processes' figures, and each of them counts the same jobs.
    const labels = { job, state, process: String(cluster.worker?.id ?? 0) };
    this.#host.app.measure({
      name: 'tymbal_jobs',
      help: 'Jobs in the database, as one process counts them.',
      labels,
      amount,
    });
  }
}
