import { createHash, randomUUID } from 'node:crypto';
import { CacheRelay, PreDestroy, Service, UnitOfWork } from '#core';
import { Connections } from '../connections/connections.js';
import { Notifications } from '../connections/notifications.js';
import { PostgresHost } from '../host.js';
import { clearTimeout, setTimeout } from '../timers.js';
import { Database } from '../transactions/database.js';
import { read, write } from './eviction-message.js';
import { EvictionOutbox } from './eviction-outbox.js';
import { SideConnection } from './side-connection.js';

type Listener = Parameters<CacheRelay['listen']>[0];

// In milliseconds.
const BETWEEN_PROBES = 1000;
const LONGEST_STALE = 3000;

const NOTIFY = 'select pg_notify($1, payload) from unnest($2::text[]) as payload';
const DEAF =
  'Evictions from other instances are not being heard, so memory caches are bypassed. ' +
  'LISTEN needs a session of its own on the primary server.';

// Taken before a test can fake it.
const now = performance.now.bind(performance);

/**
 * Carries evictions by NOTIFY. A listener gets notifications in the order of their commits, so an instance that hears a
 * probe of its own has heard every eviction that was committed before it sent that. Memory is trusted on no other ground.
 */
@Service({ name: 'postgresEvictionRelay', scope: 'singleton' })
export class EvictionRelay extends CacheRelay {
  readonly name: string;
  readonly #id = randomUUID();
  readonly #channel: string;
  readonly #log: PostgresHost['app']['log'];
  readonly #db: Database;
  readonly #notifications: Notifications;
  readonly #side: SideConnection;
  readonly #outbox: EvictionOutbox;
  #timer: NodeJS.Timeout | undefined;
  #heardAt = 0;
  #hasWarned = false;
  #isClosed = false;

  constructor(host: PostgresHost, connections: Connections, notifications: Notifications, db: Database) {
    super();
    const { location, schema } = host.settings;
    this.name = createHash('sha256')
      .update(JSON.stringify([location, schema]))
      .digest('base64url');
    this.#channel = `${schema}_evictions`;
    this.#log = host.app.log;
    this.#db = db;
    this.#notifications = notifications;
    this.#side = new SideConnection(host, connections);
    this.#outbox = new EvictionOutbox(
      (payloads) => this.#side.query(NOTIFY, [this.#channel, payloads]),
      (error) => this.#log.warn({ err: error }, 'An eviction has not reached the other instances yet'),
    );
  }

  async send(cache: string, key: string | undefined): Promise<void> {
    const payload = write({ sender: this.#id, cache, key });
    const unit = UnitOfWork.current;
    if (unit === undefined) return this.#outbox.add(payload);
    const isCarried = await this.#sendInTransaction(payload);
    // A rollback takes the notification with it, though the method may have changed something outside the transaction.
    unit.onEnd((outcome) => (isCarried && outcome === 'committed' ? undefined : this.#outbox.add(payload)));
  }

  async listen(listener: Listener): Promise<void> {
    let isListening = false;
    await this.#notifications.listen(this.#channel, {
      onMessage: (payload) => {
        const { sender, cache, key } = read(payload);
        if (sender !== this.#id) listener.evict(cache, key);
      },
      onListening: () => {
        listener.evict();
        isListening = true;
      },
      onLost: () => {
        isListening = false;
        listener.trustFor(0);
      },
    });
    this.#heardAt = now();
    // The start waits for the first probe, so that the first request can use the cache.
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      timer = setTimeout(resolve, LONGEST_STALE);
      const onMessage = (sentAt: string): void => {
        // On a new connection it may come before memory has been emptied.
        if (!isListening) return;
        this.#heardAt = now();
        this.#hasWarned = false;
        listener.trustFor(Number(sentAt) + LONGEST_STALE - now());
        resolve();
      };
      void this.#notifications.listen(this.#id, { onMessage }).then(() => this.#probe());
    });
    clearTimeout(timer);
  }

  @PreDestroy()
  async close(): Promise<void> {
    this.#isClosed = true;
    clearTimeout(this.#timer);
    if (!(await this.#outbox.close())) this.#log.error('Some evictions never reached the other instances');
    await this.#side.close();
  }

  /** False if the transaction is another database's, has failed or has ended. */
  async #sendInTransaction(payload: string): Promise<boolean> {
    try {
      if (this.#db.current === undefined) return false;
      await this.#db.query(NOTIFY, [this.#channel, [payload]]);
      return true;
    } catch {
      return false;
    }
  }

  async #probe(): Promise<void> {
    if (!this.#hasWarned && now() - this.#heardAt > LONGEST_STALE) {
      this.#hasWarned = true;
      this.#log.warn(DEAF);
    }
    // A probe that fails is not heard, which is all that matters.
    await this.#side.query(NOTIFY, [this.#id, [String(now())]]).catch(() => {});
    if (!this.#isClosed) this.#timer = setTimeout(() => void this.#probe(), BETWEEN_PROBES).unref();
  }
}
