import { PreDestroy, Service } from '#core';
import type pg from 'pg';
import { PostgresHost } from '../host.js';
import { clearTimeout, setTimeout } from '../timers.js';
import { Connections } from './connections.js';

export interface Subscriber {
  onMessage(payload: string): void;
  /** Called when listening begins, and again after each loss. What was sent in between is gone. */
  onListening?(): void;
  onLost?(): void;
}

// In milliseconds.
const HEARTBEAT = 5000;
const RECONNECT = 500;

/** LISTEN, on one connection of its own that is opened for the first subscriber and opened again when it is lost. */
@Service({ name: 'postgresNotifications', scope: 'singleton' })
export class Notifications {
  readonly #host: PostgresHost;
  readonly #connections: Connections;
  readonly #subscribers = new Set<{ readonly channel: string; readonly subscriber: Subscriber }>();
  readonly #heard = new WeakSet<pg.ClientBase>();
  #client: pg.Client | undefined;
  #timer: NodeJS.Timeout | undefined;
  /** Steps take turns, since each uses the one connection. */
  #lastStep: Promise<unknown> = Promise.resolve();
  #isClosed = false;

  constructor(host: PostgresHost, connections: Connections) {
    this.#host = host;
    this.#connections = connections;
    // The embedded database's one session keeps what it listens to, whichever socket leads to it.
    if (connections.isEmbedded) connections.onConnect((client) => this.#hear(client));
  }

  /** Resolves once messages arrive, or the first try has failed. Gives the way to stop. */
  async listen(channel: string, subscriber: Subscriber): Promise<() => void> {
    const entry = { channel, subscriber };
    await this.#step(async () => {
      this.#subscribers.add(entry);
      if (this.#connections.isEmbedded) return this.#listenEmbedded(entry);
      if (this.#client === undefined) return this.#connect();
      await this.#listenOn(this.#client, [entry]);
    });
    return () => void this.#subscribers.delete(entry);
  }

  @PreDestroy()
  close(): void {
    this.#isClosed = true;
    this.#drop();
  }

  #step(work: () => Promise<unknown>): Promise<unknown> {
    this.#lastStep = this.#lastStep
      .then(() => (this.#isClosed ? undefined : work()))
      .catch((error: Error) => this.#lose(error));
    return this.#lastStep;
  }

  async #listenEmbedded(entry: { channel: string; subscriber: Subscriber }): Promise<void> {
    const client = await this.#connections.lease();
    try {
      this.#hear(client);
      await this.#listenOn(client, [entry]);
    } finally {
      client.release();
    }
  }

  async #connect(): Promise<void> {
    const client = new this.#host.driver.Client({ ...this.#connections.clientConfig, query_timeout: HEARTBEAT });
    this.#client = client;
    client.on('error', (error) => this.#client === client && this.#lose(error));
    this.#hear(client);
    await client.connect();
    await this.#listenOn(client, [...this.#subscribers]);
    this.#later(HEARTBEAT);
  }

  async #listenOn(
    client: pg.ClientBase,
    entries: readonly { channel: string; subscriber: Subscriber }[],
  ): Promise<void> {
    await client.query(entries.map(({ channel }) => `listen ${client.escapeIdentifier(channel)}`).join(';'));
    for (const { subscriber } of entries) subscriber.onListening?.();
  }

  #hear(client: pg.ClientBase): void {
    if (this.#heard.has(client)) return;
    this.#heard.add(client);
    client.on('notification', (message) => {
      for (const { channel, subscriber } of this.#subscribers) {
        if (channel === message.channel) subscriber.onMessage(message.payload ?? '');
      }
    });
  }

  /** A connection that has gone silent looks the same as one with no news, so it is asked. */
  #later(delay: number): void {
    clearTimeout(this.#timer);
    if (this.#isClosed || this.#connections.isEmbedded) return;
    const check = async (): Promise<void> => {
      if (this.#client === undefined) return this.#connect();
      await this.#client.query('select 1');
      this.#later(HEARTBEAT);
    };
    this.#timer = setTimeout(() => void this.#step(check), delay).unref();
  }

  #lose(error: Error): void {
    if (this.#isClosed) return;
    this.#host.app.log.debug('The connection for notifications is lost: %s', error.message);
    this.#drop();
    for (const { subscriber } of this.#subscribers) subscriber.onLost?.();
    this.#later(RECONNECT);
  }

  #drop(): void {
    clearTimeout(this.#timer);
    void this.#client?.end().catch(() => {});
    this.#client = undefined;
  }
}
