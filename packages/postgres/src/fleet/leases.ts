import { randomUUID } from 'node:crypto';
import { PreDestroy, Service, type ExtensionContext } from '#core';
import { Connections } from '../connections/connections.js';
import { PostgresHost } from '../host.js';
import { Tables, type Format } from '../tables.js';
import { clearTimeout, pause, setTimeout } from '../timers.js';
import { NOW, SideConnection } from './side-connection.js';

type Lock = Awaited<ReturnType<Parameters<ExtensionContext['lockSchedules']>[0]>>;
type Turn = Parameters<Lock>[0];

// In milliseconds.
const LEASE = 10_000;
const RENEWAL = 2000;
const BETWEEN_LOOKS = 250;
const NOTABLE_SKEW = 1000;
const LONGEST_SKEW = 60_000;

const format: Format = {
  part: 'schedules',
  // `next` has, for each of the job's schedules, the earliest time that may still be granted.
  steps: [
    (schema) => `create table ${schema}.schedules (
      job text primary key, revision bigint not null, next jsonb not null, holder uuid, held_until float8 not null)`,
  ],
};

/** A job's row, whose columns are null if it has none yet. Times are the database's. */
interface Found {
  readonly now: number;
  readonly revision: string | null;
  readonly next: Record<number, number> | null;
  readonly holder: string | null;
  readonly expiry: number;
}

/**
 * Grants each due time of an `exclusive` job to one instance. A turn is written down before it runs, by a write that succeeds
 * only against the revision that was read. Each step is one statement, so a frozen instance holds no lock.
 */
@Service({ name: 'postgresLeases', scope: 'singleton' })
export class Leases {
  readonly #log: PostgresHost['app']['log'];
  readonly #tables: Tables;
  readonly #table: string;
  readonly #side: SideConnection;
  /** The embedded database has no other instance to take over, and the run itself may hold its connection. */
  readonly #renews: boolean;
  #hasWarnedOfSkew = false;

  constructor(host: PostgresHost, connections: Connections, tables: Tables) {
    this.#log = host.app.log;
    this.#tables = tables;
    this.#table = `${tables.schema}.schedules`;
    this.#side = new SideConnection(host, connections);
    this.#renews = !connections.isEmbedded;
  }

  async open(): Promise<Lock> {
    await this.#tables.require(format);
    return (turn, run, stopping) => this.#lock(turn, run, stopping);
  }

  @PreDestroy()
  close(): Promise<void> {
    return this.#side.close();
  }

  async #lock(turn: Turn, run: () => Promise<void>, stopping: AbortSignal): Promise<void> {
    const { job } = turn;
    const holder = randomUUID();
    const take = (): Promise<boolean> => this.#take(turn, holder, stopping);
    try {
      // The second try finds out whether a write whose answer was lost has happened.
      if (!(await take().catch(take))) return;
    } catch (error) {
      return this.#log.warn({ job, err: error }, 'A run of %s was left out here: its lease could not be taken', job);
    }
    const stopRenewing = this.#renews ? this.#keepRenewing(turn, holder) : undefined;
    try {
      await run();
    } finally {
      stopRenewing?.();
      await this.#release(turn, holder, stopping);
    }
  }

  async #take(turn: Turn, holder: string, stopping: AbortSignal): Promise<boolean> {
    const { job, schedule, rest } = turn;
    let awaitedRevision: string | null | undefined;
    while (!stopping.aborted) {
      const found = await this.#read(job);
      if (found.holder === holder) return true;
      // A delay has no due times on which instances agree: it is due whenever the rest is over.
      const due = rest > 0 ? found.now : turn.due;
      if (due < (found.next?.[schedule] ?? 0)) return false;
      if (due > found.now) {
        this.#checkSkew(due - found.now);
        await pause(Math.min(due - found.now, BETWEEN_LOOKS));
        continue;
      }
      // A holder that has written since is alive, and its run takes this turn's place.
      if (awaitedRevision !== undefined && awaitedRevision !== found.revision) return false;
      if (found.holder === null || found.expiry <= found.now) return this.#claim(turn, due, holder, found);
      awaitedRevision = found.revision;
      await pause(BETWEEN_LOOKS);
    }
    return false;
  }

  /** Nobody could renew while the server was down, so after its start every holder has a whole lease's time. */
  async #read(job: string): Promise<Found> {
    const started = 'extract(epoch from pg_postmaster_start_time())::float8 * 1000';
    const expiry = this.#renews ? `greatest(held_until, ${started} + ${LEASE})` : '0';
    const { rows } = await this.#side.query<Found>(
      `select ${NOW} as now, revision::text, next, holder, ${expiry} as expiry
       from (select) as one left join ${this.#table} on job = $1`,
      [job],
    );
    return rows[0]!;
  }

  async #claim({ job, schedule, rest }: Turn, due: number, holder: string, found: Found): Promise<boolean> {
    const next = { ...found.next, [schedule]: due + Math.max(1, rest) };
    const { rowCount } = await this.#side.query(
      `insert into ${this.#table} as old values ($1, 1, $2, $3, ${NOW} + ${LEASE})
       on conflict (job) do update
       set revision = old.revision + 1, next = excluded.next, holder = excluded.holder, held_until = excluded.held_until
       where old.revision = $4`,
      [job, JSON.stringify(next), holder, found.revision],
    );
    if (rowCount === 0) return false;
    if (found.holder !== null) this.#log.warn({ job }, 'Took over %s from an instance that fell silent', job);
    return true;
  }

  #keepRenewing(turn: Turn, holder: string): () => void {
    const { job } = turn;
    let isRunning = true;
    const renew = async (): Promise<void> => {
      let delay = RENEWAL;
      try {
        const isHeld = await this.#write(turn, holder, holder);
        if (!isHeld && isRunning) this.#log.warn({ job }, 'Another instance took over %s while it still ran here', job);
        if (!isHeld) return;
      } catch (error) {
        this.#log.warn({ job, err: error }, 'The lease of %s could not be renewed', job);
        delay = RENEWAL / 2;
      }
      if (isRunning) timer = setTimeout(() => void renew(), delay).unref();
    };
    let timer = setTimeout(() => void renew(), RENEWAL).unref();
    return () => {
      isRunning = false;
      clearTimeout(timer);
    };
  }

  async #release(turn: Turn, holder: string, stopping: AbortSignal): Promise<void> {
    const { job } = turn;
    for (let triesLeft = LEASE / RENEWAL; ; triesLeft--) {
      try {
        return void (await this.#write(turn, holder, null));
      } catch (error) {
        const givesUp = triesLeft === 0 || stopping.aborted;
        if (givesUp) return this.#log.warn({ job, err: error }, 'The lease of %s could not be given back', job);
      }
      await pause(RENEWAL / 2);
    }
  }

  /** Renews or releases, and either way counts the rest from now. False if the lease is another's. */
  async #write({ job, schedule, rest }: Turn, holder: string, nextHolder: string | null): Promise<boolean> {
    // A timer can fire a millisecond early.
    const rested = `next || jsonb_build_object($4::text, ${NOW} + $5::float8 - 1)`;
    const { rowCount } = await this.#side.query(
      `update ${this.#table}
       set revision = revision + 1, holder = $3, held_until = ${NOW} + ${LEASE},
         next = case when $5::float8 > 0 then ${rested} else next end
       where job = $1 and holder = $2`,
      [job, holder, nextHolder, String(schedule), rest],
    );
    return rowCount === 1;
  }

  #checkSkew(ahead: number): void {
    const fault = `This machine's clock is ${Math.round(ahead)} ms ahead of the database's`;
    if (ahead > LONGEST_SKEW) throw new Error(`${fault}.`);
    if (ahead < NOTABLE_SKEW || this.#hasWarnedOfSkew) return;
    this.#hasWarnedOfSkew = true;
    this.#log.warn('%s, so exclusive schedules wait here', fault);
  }
}
