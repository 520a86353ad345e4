import type pg from 'pg';
import type { Connections } from '../connections/connections.js';
import type { PostgresHost } from '../host.js';

/** Milliseconds since 1970, by the database's clock. */
export const NOW = '(extract(epoch from statement_timestamp()) * 1000)::float8';

/** In milliseconds. */
const LONGEST_WAIT = 3000;
/** A serialization failure, which a stricter default isolation brings, and a deadlock. Neither has changed anything. */
const CONFLICTS = new Set<unknown>(['40001', '40P01']);
const MOST_TRIES = 10;

/**
 * One connection beside the pool, for short statements that must get through when requests hold all the others. It is open
 * only while it is used. The embedded database has no second connection, so there they wait their turn.
 */
export class SideConnection {
  readonly #host: PostgresHost;
  readonly #connections: Connections;
  #pool: pg.Pool | undefined;
  #isClosed = false;

  constructor(host: PostgresHost, connections: Connections) {
    this.#host = host;
    this.#connections = connections;
  }

  async query<Row extends pg.QueryResultRow>(text: string, values: unknown[]): Promise<pg.QueryResult<Row>> {
    for (let tries = 1; ; tries++) {
      if (this.#isClosed) throw new Error('The database is closed.');
      if (this.#connections.isEmbedded) return this.#connections.query<Row>(text, values);
      try {
        return await (this.#pool ??= this.#open()).query<Row>(text, values);
      } catch (error) {
        if (tries === MOST_TRIES || !CONFLICTS.has((error as pg.DatabaseError).code)) throw error;
      }
    }
  }

  async close(): Promise<void> {
    if (this.#isClosed) return;
    this.#isClosed = true;
    await this.#pool?.end();
  }

  #open(): pg.Pool {
    const limits = { max: 1, query_timeout: LONGEST_WAIT, allowExitOnIdle: true };
    const pool = new this.#host.driver.Pool({ ...this.#connections.clientConfig, ...limits });
    // Unheard, either would end the process. The next statement connects again.
    pool.on('error', () => {});
    pool.on('connect', (client) => client.on('error', () => {}));
    return pool;
  }
}
