import { randomBytes } from 'node:crypto';
import type { Socket } from 'node:net';
import { setImmediate as nextTurn, setTimeout as delay } from 'node:timers/promises';
import type { Msg, NatsConnection } from '@nats-io/transport-node';
import type { ExtensionContext } from '#core';

import { Subscription } from './subscription.js';

const LAST_FLUSH_TIMEOUT = 2000;

/** The two private parts of the client that are used, for what it has no public way to do. */
interface Internals {
  readonly protocol: { readonly transport: { readonly socket?: Socket }; dial(server: unknown): Promise<void> };
}

/** The connection, with one rule added: nothing is kept to be sent later. */
export class Broker {
  /** Tells this connection from every other. */
  readonly id = randomBytes(12).toString('base64url');
  readonly log: ExtensionContext['log'];
  readonly connection: NatsConnection;
  readonly #subscriptions = new Set<Subscription>();
  /** What has been logged since the last connection was made. */
  readonly #reported = new Set<string>();
  #connected = true;
  #maxPayload: number;

  constructor(connection: NatsConnection, log: ExtensionContext['log']) {
    this.connection = connection;
    this.#maxPayload = connection.info!.max_payload;
    this.log = log;
    log.info('Connected to NATS at %s', connection.getServer());
    void this.#watch();
    // The client tries again without a word of why it failed.
    const { protocol } = connection as unknown as Internals;
    const dial = protocol.dial.bind(protocol);
    protocol.dial = (server) =>
      dial(server).catch((error: unknown) => {
        this.#report(
          `Cannot reconnect to NATS at ${String(server)}: ${error instanceof Error ? error.message : 'closed'}`,
        );
        throw error;
      });
  }

  get connected(): boolean {
    return this.#connected;
  }

  /** Says by how much a message is too large, if it is. */
  excess({ length }: Uint8Array): string | undefined {
    if (length <= this.#maxPayload) return undefined;
    return `${length} bytes, and the NATS server's max_payload is ${this.#maxPayload}`;
  }

  /** Drops the message while there is no connection. */
  publish(subject: string, bytes: Uint8Array, reply?: string): void {
    if (this.#connected && !this.connection.isClosed()) this.connection.publish(subject, bytes, { reply });
  }

  /** Undefined once closed. */
  subscribe(subject: string, receive: (message: Msg) => void, queue?: string): Subscription | undefined {
    if (this.connection.isClosed()) return undefined;
    const made: Subscription = new Subscription(this, subject, receive, queue, () => this.#subscriptions.delete(made));
    this.#subscriptions.add(made);
    return made;
  }

  /** Resolves when the broker has seen everything sent so far, and its refusals have been noted. */
  async roundTrip(): Promise<void> {
    if (!this.#connected) throw new Error('There is no connection to NATS.');
    await this.connection.flush();
    await nextTurn();
  }

  /** Rejects unless the broker answers, and grants every subscription whose subject starts with `prefix`. */
  async check(prefix: string): Promise<void> {
    await this.roundTrip();
    for (const { subject, refusal } of this.#subscriptions) {
      if (refusal !== undefined && subject.startsWith(prefix)) throw new Error(`NATS reports: ${refusal}.`);
    }
  }

  async close(): Promise<void> {
    if (this.#connected) {
      const flushed = this.roundTrip().then(
        () => true,
        () => false,
      );
      if (!(await Promise.race([flushed, delay(LAST_FLUSH_TIMEOUT, false, { ref: false })]))) {
        this.log.warn('NATS did not confirm the last messages');
      }
    }
    this.#connected = false;
    await this.connection.close();
  }

  #report(fault: string): void {
    if (this.#reported.has(fault) || this.connection.isClosed()) return;
    if (this.#reported.size >= 100) this.#reported.clear();
    this.#reported.add(fault);
    this.log.error('%s', fault);
  }

  async #watch(): Promise<void> {
    for await (const status of this.connection.status()) {
      if (status.type === 'disconnect' && this.#connected) {
        this.#connected = false;
        this.log.warn('Lost the connection to NATS; reconnecting');
      } else if (status.type === 'reconnect') {
        this.#connected = true;
        this.#maxPayload = this.connection.info?.max_payload ?? this.#maxPayload;
        this.#reported.clear();
        this.log.info('Reconnected to NATS at %s', status.server);
      } else if (status.type === 'staleConnection') {
        this.log.warn('NATS at %s does not answer, or has withdrawn its permission', this.connection.getServer());
        // The client would first wait until its output has been sent, which a frozen broker never allows.
        const { socket } = (this.connection as unknown as Internals).protocol.transport;
        if (socket?.writableLength) socket.destroy();
      } else if (status.type === 'error') {
        const { operation, subject, message } = status.error as Error & { operation?: string; subject?: string };
        const denied = [...this.#subscriptions].filter(
          (each) => operation === 'subscription' && each.subject === subject,
        );
        for (const each of denied) each.deny(message);
        if (denied.length === 0) this.#report(`NATS reports: ${message}`);
      }
    }
    this.#connected = false;
    const failure = await this.connection.closed();
    if (failure) this.log.error('The connection to NATS has ended for good: %s', failure.message);
  }
}
