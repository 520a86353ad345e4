import { PreDestroy, Service } from '#core';
import type pg from 'pg';
import type { PgBoss } from 'pg-boss';
import { Connections } from '../connections/connections.js';
import { PostgresHost } from '../host.js';
import { peer } from '../peers.js';
import { Database } from '../transactions/database.js';

type Execute = (text: string, values?: unknown[]) => Promise<pg.QueryResult>;

/** Nothing is dropped for its age: a job waits for an instance that knows it, and a failed one for a person. */
const QUEUE = { policy: 'short', retentionSeconds: 2 ** 31 - 1, deleteAfterSeconds: 0 } as const;

/** Loads pg-boss, and makes its schema and queues, when they are first needed. */
@Service({ name: 'postgresBoss', scope: 'singleton' })
export class Boss {
  readonly schema: string;
  readonly #host: PostgresHost;
  readonly #connections: Connections;
  readonly #database: Database;
  readonly #queues = new Set<string>();
  #boss: PgBoss | undefined;
  #lastStep: Promise<unknown> = Promise.resolve();
  #apart: Execute | undefined;

  constructor(host: PostgresHost, connections: Connections, database: Database) {
    this.schema = `${host.settings.schema}_jobs`;
    this.#host = host;
    this.#connections = connections;
    this.#database = database;
  }

  /** Gives pg-boss, once these queues exist. */
  async open(...names: string[]): Promise<PgBoss> {
    if (this.#has(names)) return this.#boss!;
    if (this.#connections.isEmbedded && this.#database.current !== undefined) {
      const subject = names.length > 0 ? `the job "${names[0]}"` : 'any job';
      throw new Error(
        `No bean of this application has ${subject}, and the embedded database cannot make a queue during a transaction. Add the job's class to the application.`,
      );
    }
    const step = this.#lastStep.then(() => (this.#has(names) ? undefined : this.#prepare(names)));
    this.#lastStep = step.catch(() => {});
    await step;
    return this.#boss!;
  }

  @PreDestroy()
  async close(): Promise<void> {
    await this.#lastStep;
    await this.#boss?.stop({ graceful: false });
  }

  #has(names: readonly string[]): boolean {
    return this.#boss !== undefined && names.every((name) => this.#queues.has(name));
  }

  async #prepare(names: readonly string[]): Promise<void> {
    const library = await peer(import('pg-boss'), 'pg-boss', '@Job');
    await this.#outsidePool(async () => {
      this.#boss ??= await this.#start(library.PgBoss);
      for (const name of names) {
        await this.#boss.createQueue(name, { ...QUEUE });
        this.#queues.add(name);
      }
    });
  }

  async #start(library: typeof PgBoss): Promise<PgBoss> {
    const executeSql: Execute = (text, values) => this.#apart?.(text, values) ?? this.#connections.query(text, values);
    const boss = new library({
      db: { executeSql },
      schema: this.schema,
      backend: this.#connections.isEmbedded ? 'pglite' : 'postgres',
      supervise: false,
      schedule: false,
      registerInstance: false,
      // It would make a span for every poll.
      openTelemetry: { enabled: false },
    });
    const { log } = this.#host.app;
    boss.on('error', ({ message }) => log.warn('pg-boss could not do its upkeep: %s', message));
    boss.on('warning', ({ message }) => log.warn('pg-boss: %s', message));
    try {
      return await boss.start();
    } catch (error) {
      await boss.stop({ graceful: false });
      throw error;
    }
  }

  /** The transactions that wait for this work may hold every connection of the pool. */
  async #outsidePool(work: () => Promise<void>): Promise<void> {
    if (this.#connections.isEmbedded) return work();
    const client = await this.#connections.connectApart();
    let last: Promise<unknown> = Promise.resolve();
    this.#apart = (text, values) => {
      const result = last.then(() => client.query(text, values));
      // pg-boss goes on after losing the race to make its schema, in a script that began a transaction.
      last = result.catch(() => client.query('rollback')).catch(() => {});
      return result;
    };
    try {
      await work();
    } finally {
      this.#apart = undefined;
      await last;
      await client.end();
    }
  }
}
