import { Service, TransactionManager, UnitOfWork, type TransactionOptions } from '#core';
import type pg from 'pg';
import { Connections } from '../connections/connections.js';
import { PostgresHost } from '../host.js';
import { BorrowedClient } from './borrowed.js';
import { begin, commit, wasRefused, type Modes, type Receipt } from './commit.js';
import { joiningPool } from './joining-pool.js';
import { Session } from './session.js';

/** What a query gives. */
export interface QueryResult<Row> {
  readonly rows: Row[];
  /** How many rows it gave or changed. */
  readonly rowCount: number | null;
}

/** A transaction's or a savepoint's part in a connection. */
class Handle {
  readonly session: Session;
  /** What `query` sends through. */
  own: BorrowedClient | undefined;

  constructor(session: Session) {
    this.session = session;
  }
}

/**
 * The application's PostgreSQL, and the manager of `@Transactional`.
 *
 * @example const { rows } = await db.query<{ id: number }>('select id from orders where sku = $1', [sku]);
 */
@Service({ name: 'postgresDatabase', scope: 'singleton' })
export class Database extends TransactionManager {
  /** For Kysely, Drizzle, TypeORM or any other library. Inside `@Transactional`, its connections are that transaction's. */
  readonly pool: pg.Pool;
  readonly #connections: Connections;
  readonly #driver: typeof pg;

  /** @internal */
  constructor({ driver }: PostgresHost, connections: Connections) {
    super();
    this.#connections = connections;
    this.#driver = driver;
    this.pool = joiningPool(driver, {
      connect: async () => {
        const handle = this.#handle();
        return handle === undefined ? connections.lease() : (this.#borrow(handle) as unknown as pg.PoolClient);
      },
      query: (query, values) => this.#send(query, values),
    });
  }

  /** Runs a statement in the current transaction, if there is one. `values` are bound to `$1`, `$2` and so on. */
  query<Row = Record<string, unknown>>(text: string, values?: readonly unknown[]): Promise<QueryResult<Row>> {
    return this.#send(text, values);
  }

  protected override async begin<R>(
    work: (tx: unknown) => Promise<R>,
    options: TransactionOptions<unknown>,
  ): Promise<R> {
    if (options.parent !== undefined) return inSavepoint((options.parent as Handle).session, work);
    this.#checkRoom();
    const modes: Modes = { isolation: options.isolation, readOnly: options.readOnly };
    const { client, receipt } = await this.#open(modes);
    const session = new Session(client, modes.isolation);
    let result: R;
    try {
      result = await work(new Handle(session));
      const objection = await session.finish();
      if (objection !== undefined) throw objection;
    } catch (error) {
      await session.finish();
      await client.query('rollback').catch(() => {});
      client.release();
      throw error;
    }
    await commit(client, receipt, this.#connections);
    return result;
  }

  protected override provesRollback(error: unknown): boolean {
    return wasRefused(error) || (error as { code?: unknown } | undefined)?.code === '25P02';
  }

  /** Nothing has been sent yet, so a connection that turns out to be dead is simply exchanged for another, once. */
  async #open(modes: Modes, isRetry = false): Promise<{ client: pg.PoolClient; receipt: Receipt | undefined }> {
    const client = await this.#connections.lease();
    try {
      return { client, receipt: await begin(client, modes) };
    } catch (error) {
      client.release(true);
      if (isRetry) throw error;
      return this.#open(modes, true);
    }
  }

  #checkRoom(): void {
    const unit = UnitOfWork.current;
    if (
      !this.#connections.isEmbedded ||
      unit === undefined ||
      unit.outcome !== undefined ||
      !this.#isInOpenTransaction()
    )
      return;
    throw new Error(
      '`requiresNew` needs a second connection, and the embedded database has one. Use `nested` or `afterCommit`, or set DATABASE_URL.',
    );
  }

  #isInOpenTransaction(): boolean {
    try {
      return this.#handle() !== undefined;
    } catch {
      return false;
    }
  }

  #handle(): Handle | undefined {
    return this.current as Handle | undefined;
  }

  #borrow({ session }: Handle): BorrowedClient {
    return new BorrowedClient(session, () => this.current, this.#driver);
  }

  /** Not `async`, like the steps below it: on Node 20 each promise inside a transaction has a price. */
  #send(query: string | pg.QueryConfig, values: readonly unknown[] | undefined): Promise<pg.QueryResult> {
    try {
      const handle = this.#handle();
      if (handle === undefined) return this.#connections.query(query, values);
      handle.own ??= this.#borrow(handle);
      return handle.own.send(query, values);
    } catch (error) {
      return Promise.reject(error);
    }
  }
}

async function inSavepoint<R>(session: Session, work: (tx: unknown) => Promise<R>): Promise<R> {
  const { savepoint, made } = session.savepoint(undefined);
  await made;
  let result: R;
  try {
    result = await work(new Handle(session));
  } catch (error) {
    // If this fails too, the session is left unable to commit.
    await session.undo(savepoint).catch(() => {});
    throw error;
  }
  await session.keep(savepoint);
  return result;
}
