import { randomBytes } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import type { Msg, NatsConnection, Subscription } from '@nats-io/transport-node';
import type { ExtensionContext } from '#core';

const LAST_FLUSH_TIMEOUT = 2000;

/** The connection, with one rule added: nothing is kept to be sent later. */
export class Broker {
  /** Tells this connection from every other. */
  readonly id = randomBytes(12).toString('base64url');
  readonly log: ExtensionContext['log'];
  readonly #connection: NatsConnection;
  #connected = true;
  #maxPayload: number;

  constructor(connection: NatsConnection, log: ExtensionContext['log']) {
    this.#connection = connection;
    this.#maxPayload = connection.info!.max_payload;
    this.log = log;
    log.info('Connected to NATS at %s', connection.getServer());
    void this.#watch();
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
    if (this.#connected && !this.#connection.isClosed()) this.#connection.publish(subject, bytes, { reply });
  }

  /** Undefined once closed. `receive` runs inside the client's reader, which an exception would end. */
  subscribe(subject: string, receive: (message: Msg) => void, queue?: string): Subscription | undefined {
    if (this.#connection.isClosed()) return undefined;
    return this.#connection.subscribe(subject, {
      queue,
      callback: (refusal, message) => {
        try {
          if (refusal !== null) throw refusal;
          receive(message);
        } catch (error) {
          this.log.error({ err: error, subject }, 'A NATS subscription failed');
        }
      },
    });
  }

  /** Resolves when the broker has seen everything sent so far. */
  async roundTrip(): Promise<void> {
    if (!this.#connected) throw new Error('There is no connection to NATS.');
    await this.#connection.flush();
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
    await this.#connection.close();
  }

  async #watch(): Promise<void> {
    let lastError: string | undefined;
    for await (const status of this.#connection.status()) {
      if (status.type === 'disconnect' && this.#connected) {
        this.#connected = false;
        this.log.warn('Lost the connection to NATS; reconnecting');
      } else if (status.type === 'reconnect') {
        this.#connected = true;
        this.#maxPayload = this.#connection.info?.max_payload ?? this.#maxPayload;
        lastError = undefined;
        this.log.info('Reconnected to NATS at %s', status.server);
      } else if (status.type === 'error' && status.error.message !== lastError) {
        lastError = status.error.message;
        this.log.error('NATS reports: %s', lastError);
      }
    }
    this.#connected = false;
    const failure = await this.#connection.closed();
    if (failure) this.log.error('The connection to NATS has ended for good: %s', failure.message);
  }
}
