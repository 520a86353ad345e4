import { AsyncResource } from 'node:async_hooks';
import { HttpError, PostConstruct, PreDestroy, Service, UnitOfWork } from '#core';
import type pg from 'pg';
import { PostgresHost } from '../host.js';
import type { Settings } from '../settings.js';
import { isSettled, settled, statusOf } from './client-state.js';
import { EmbeddedSocket } from './embedded-socket.js';
import { openEmbedded, type Embedded } from './folder.js';
import { Gate } from './gate.js';

/** Connections beyond `connections`, for callers that hold one and need another. */
const SPARE = 4;

/** The pool. Nothing here knows of transactions: each statement and each lease has a connection to itself. */
@Service({ name: 'postgresConnections', scope: 'singleton' })
export class Connections {
  readonly isEmbedded: boolean;
  readonly gate: Gate;
  readonly #host: PostgresHost;
  /** A connection outlives the request that happened to open it, and must not keep that alive. */
  readonly #shared = new AsyncResource('tymbal.postgres');
  readonly #onConnect = new Set<(client: pg.PoolClient) => void>();
  #embedded: Embedded | undefined;
  #pool: pg.Pool | undefined;

  constructor(host: PostgresHost) {
    const { location, connections, wait } = host.settings;
    this.#host = host;
    this.isEmbedded = location.kind !== 'server';
    const limits = this.isEmbedded ? { size: 1, spare: 0, wait } : { size: connections, spare: SPARE, wait };
    const which = this.isEmbedded ? "the embedded database's one connection" : `one of ${connections} connections`;
    this.gate = new Gate(limits, () => unavailable(new Error(`It waited ${wait} ms for ${which}.`)));
  }

  /** The settings of a connection outside the pool. */
  get clientConfig(): pg.ClientConfig {
    const { location, wait } = this.#host.settings;
    if (location.kind === 'server')
      return {
        connectionString: location.url,
        connectionTimeoutMillis: wait,
        keepAlive: true,
        keepAliveInitialDelayMillis: 10_000,
      };
    return { ssl: false, stream: () => new EmbeddedSocket(this.#embedded!.pglite) };
  }

  @PostConstruct()
  async open(): Promise<void> {
    const { app, driver, settings } = this.#host;
    const { location } = settings;
    checkProduction(settings, app.profiles);
    if (location.kind !== 'server') {
      const folder = location.kind === 'folder' ? location.folder : undefined;
      this.#embedded = await openEmbedded(folder, (error) => this.#abandon(error));
      app.log.info('The database is embedded, in %s', folder ?? 'memory');
    }
    const size = this.isEmbedded ? { max: 1, idleTimeoutMillis: 0 } : { max: settings.connections + SPARE };
    this.#pool = new driver.Pool({ ...this.clientConfig, ...size });
    this.#pool.on('error', ({ message }) => app.log.warn('An idle database connection was lost: %s', message));
    this.#pool.on('connect', (client) => {
      // Unheard, it would end the process. The statement that it interrupts fails too.
      client.on('error', () => {});
      for (const listener of this.#onConnect) listener(client);
    });
    try {
      await this.query('select 1');
    } catch (error) {
      await this.close();
      // Only the reason's words are kept, so that nothing can print the connection's settings.
      throw new Error(`PostgreSQL cannot be reached at ${addressOf(settings)}: ${reasonOf(error)}`);
    }
  }

  @PreDestroy()
  async close(): Promise<void> {
    const [pool, embedded] = [this.#pool, this.#embedded];
    this.#pool = undefined;
    const ended = pool?.end();
    // Work that has passed the shutdown's deadline may hold a connection for ever.
    if (this.gate.inUse === 0) await ended;
    this.#embedded = undefined;
    await embedded?.close();
  }

  /** Rejects if the database does not answer. A full pool is passed by, since an instance that is only busy is still ready. */
  async check(): Promise<void> {
    if (this.#pool === undefined) throw new Error('The database is closed.');
    if (this.isEmbedded) return;
    if (this.gate.inUse < this.#host.settings.connections) return void (await this.query('select 1'));
    const client = await this.connectApart({ query_timeout: this.#host.settings.wait });
    await client.query('select 1').finally(() => client.end());
  }

  /** A connection to the server outside the pool, which the caller must end. Its loss shows as a failed statement. */
  async connectApart(config?: pg.ClientConfig): Promise<pg.Client> {
    const client = new this.#host.driver.Client({ ...this.clientConfig, ...config });
    client.on('error', () => {});
    await client.connect();
    return client;
  }

  onConnect(listener: (client: pg.PoolClient) => void): void {
    this.#onConnect.add(listener);
  }

  /** A connection, until its `release` is called. If none comes in time, or none can be made, it is a 503. */
  async lease(): Promise<pg.PoolClient> {
    const unit = UnitOfWork.current;
    const isHolder = unit !== undefined && unit.outcome === undefined;
    const waiting = this.gate.enter(isHolder);
    if (waiting !== undefined) await waiting;
    try {
      const pool = this.#pool;
      if (pool === undefined) throw new Error('The database is closed.');
      const client = await (pool.idleCount > 0 ? pool.connect() : this.#shared.runInAsyncScope(() => pool.connect()));
      client.release = this.#releaser(client, isHolder);
      return client;
    } catch (error) {
      this.gate.leave(isHolder);
      throw unavailable(error);
    }
  }

  async query<Row extends pg.QueryResultRow>(
    text: string | pg.QueryConfig,
    values?: readonly unknown[],
  ): Promise<pg.QueryResult<Row>> {
    const client = await this.lease();
    try {
      return await client.query<Row>(text, values as unknown[]);
    } finally {
      client.release();
    }
  }

  /** A connection that comes back inside a transaction is closed, or the next caller's work would be part of that. */
  #releaser(client: pg.PoolClient, isHolder: boolean): pg.PoolClient['release'] {
    const giveBack = client.release.bind(client);
    let isReleased = false;
    const finish = (fault: Error | boolean | undefined): void => {
      giveBack(fault || statusOf(client) !== 'I');
      this.gate.leave(isHolder);
    };
    const release = (fault?: Error | boolean): void => {
      if (isReleased) return;
      isReleased = true;
      client.off('error', release);
      if (fault || isSettled(client)) finish(fault);
      else void settled(client).then(() => finish(undefined));
    };
    // Drizzle never releases a connection that is lost at its BEGIN, and each would take a place in the pool for ever.
    client.on('error', release);
    return release;
  }

  #abandon(error: Error): void {
    this.#host.app.log.fatal({ err: error }, "The lock on the database's folder was lost, so the database is closed");
    void this.close().catch(() => {});
  }
}

function unavailable(cause: unknown): HttpError {
  return new HttpError(503, 'The database is not available.', { headers: { 'retry-after': '1' }, cause });
}

function checkProduction({ location }: Settings, profiles: readonly string[]): void {
  const inProduction = [process.env.NODE_ENV, ...profiles].some((name) => name === 'production' || name === 'prod');
  if (!inProduction || location.kind !== 'folder' || !location.isDefault) return;
  throw new Error('In production, set DATABASE_URL. To use the embedded database there, name its postgres.folder.');
}

function addressOf({ location }: Settings): string {
  if (location.kind !== 'server') return 'the embedded database';
  return URL.parse(location.url)?.host || 'its socket';
}

function reasonOf(error: unknown): string {
  const cause = error instanceof HttpError ? error.cause : error;
  const [first] = cause instanceof AggregateError ? (cause.errors as unknown[]) : [cause];
  return first instanceof Error ? first.message : String(first);
}
