import { createHash } from 'node:crypto';
import { PreDestroy, Service, type RateLimitStore } from '#core';
import { Connections } from '../connections/connections.js';
import { PostgresHost } from '../host.js';
import { Tables, type Format } from '../tables.js';
import { clearTimeout, setTimeout } from '../timers.js';
import { NOW, SideConnection } from './side-connection.js';

type Count = Awaited<ReturnType<RateLimitStore['hit']>>;

/** The hits on one key that the next statement will count. */
interface Hits {
  readonly window: number;
  readonly callers: { resolve(count: Count): void; reject(error: unknown): void }[];
}

const MOST_WAITING = 10_000;
const SWEEP_ROWS = 1000;
/** In milliseconds. */
const BETWEEN_SWEEPS = 10_000;

const format: Format = {
  part: 'rate limits',
  steps: [
    (schema) => `create table ${schema}.rate_limits (key text primary key, count float8 not null, ends float8 not null);
      create index on ${schema}.rate_limits (ends)`,
  ],
};

/**
 * Counts requests in the database, so that all instances share each limit. One statement runs at a time, and counts all the
 * requests that came during the last.
 *
 * @example createApp({ extensions: [postgres()], rateLimit: { limit: 100, window: 60_000, store: RateLimitTable } });
 */
@Service({ name: 'postgresRateLimitTable', scope: 'singleton' })
export class RateLimitTable implements RateLimitStore {
  readonly #log: PostgresHost['app']['log'];
  readonly #tables: Tables;
  readonly #table: string;
  readonly #side: SideConnection;
  #prepared: Promise<void> | undefined;
  #waiting = new Map<string, Hits>();
  #callers = 0;
  #isCounting = false;
  #isClosed = false;
  #timer: NodeJS.Timeout | undefined;

  /** @internal */
  constructor(host: PostgresHost, connections: Connections, tables: Tables) {
    this.#log = host.app.log;
    this.#tables = tables;
    this.#table = `${tables.schema}.rate_limits`;
    this.#side = new SideConnection(host, connections);
  }

  /** Makes the table if there is none. `rateLimit` calls it at the start, and otherwise the first `hit` does. */
  prepare(): Promise<void> {
    return (this.#prepared ??= this.#tables.require(format).then(
      () => this.#sweepAfter(0),
      (error: unknown) => {
        this.#prepared = undefined;
        throw error;
      },
    ));
  }

  /** Counts one request, outside any transaction. It rejects at once if 10,000 others are waiting. */
  hit(key: string, window: number): Promise<Count> {
    return new Promise((resolve, reject) => {
      if (!Number.isFinite(window) || window <= 0) throw new RangeError(`A window of ${window} ms cannot be counted.`);
      if (this.#callers >= MOST_WAITING) throw new Error(`${MOST_WAITING} requests are already waiting to be counted.`);
      // As UTF-8, keys that differ only in a lone surrogate would be one.
      const digest = createHash('sha256').update(key, 'utf16le').digest('base64url');
      const hits = this.#waiting.get(digest) ?? { window, callers: [] };
      this.#waiting.set(digest, hits);
      hits.callers.push({ resolve, reject });
      this.#callers++;
      if (!this.#isCounting) void this.#countAll();
    });
  }

  /** @internal */
  @PreDestroy()
  close(): Promise<void> {
    this.#isClosed = true;
    clearTimeout(this.#timer);
    return this.#side.close();
  }

  async #countAll(): Promise<void> {
    this.#isCounting = true;
    while (this.#waiting.size > 0) {
      const batch = this.#waiting;
      this.#waiting = new Map();
      this.#callers = 0;
      try {
        await this.prepare();
        await this.#count(batch);
      } catch (error) {
        for (const { callers } of batch.values()) for (const caller of callers) caller.reject(error);
      }
    }
    this.#isCounting = false;
  }

  /** Every instance locks the rows in the order of their keys, so two batches cannot deadlock. */
  async #count(batch: ReadonlyMap<string, Hits>): Promise<void> {
    const all = [...batch.values()];
    const { rows } = await this.#side.query<{ key: string; count: number; remaining: number }>(
      `insert into ${this.#table} as old
       select key, count, ${NOW} + length from unnest($1::text[], $2::float8[], $3::float8[]) as hit (key, count, length)
       order by key
       on conflict (key) do update set
         count = excluded.count + case when old.ends > ${NOW} then old.count else 0 end,
         ends = case when old.ends > ${NOW} then old.ends else excluded.ends end
       returning key, count, ends - ${NOW} as remaining`,
      [[...batch.keys()], all.map(({ callers }) => callers.length), all.map(({ window }) => window)],
    );
    for (const { key, count, remaining } of rows) {
      const { callers, window } = batch.get(key)!;
      const first = count - callers.length + 1;
      const resetIn = Math.min(window, remaining);
      for (const [at, caller] of callers.entries()) caller.resolve({ count: first + at, resetIn });
    }
  }

  #sweepAfter(delay: number): void {
    if (!this.#isClosed) this.#timer = setTimeout(() => void this.#sweep(), delay).unref();
  }

  async #sweep(): Promise<void> {
    const expired = `select key from ${this.#table} where ends <= ${NOW} limit $1 for update skip locked`;
    try {
      const { rowCount } = await this.#side.query(`delete from ${this.#table} where key = any (array(${expired}))`, [
        SWEEP_ROWS,
      ]);
      this.#sweepAfter(rowCount === SWEEP_ROWS ? 0 : BETWEEN_SWEEPS);
    } catch (error) {
      if (!this.#isClosed) this.#log.warn({ err: error }, 'Expired rate limits could not be removed');
      this.#sweepAfter(BETWEEN_SWEEPS);
    }
  }
}
