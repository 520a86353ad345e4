import type { Msg, NatsConnection, Subscription as ClientSubscription } from '@nats-io/transport-node';
import type { ExtensionContext } from '#core';

const RETRY_DELAY = 1000;

/** What a subscription needs of its broker. */
interface Owner {
  readonly connection: NatsConnection;
  readonly connected: boolean;
  readonly log: ExtensionContext['log'];
  roundTrip(): Promise<void>;
}

/** A subscription that knows when the broker has denied it, and asks again until it is granted or ended. */
export class Subscription {
  readonly subject: string;
  /** Why no messages come, while that is so. */
  refusal: string | undefined;
  readonly #owner: Owner;
  readonly #open: () => ClientSubscription;
  readonly #onEnd: () => void;
  #current: ClientSubscription | undefined;
  #retry: NodeJS.Timeout | undefined;

  /** `receive` runs inside the client's reader, which an exception would end. */
  constructor(
    owner: Owner,
    subject: string,
    receive: (message: Msg) => void,
    queue: string | undefined,
    onEnd: () => void,
  ) {
    this.subject = subject;
    this.#owner = owner;
    this.#onEnd = onEnd;
    const callback = (refusal: Error | null, message: Msg): void => {
      try {
        if (refusal === null) receive(message);
      } catch (error) {
        owner.log.error({ err: error, subject }, 'A NATS subscription failed');
      }
    };
    this.#open = () => owner.connection.subscribe(subject, { queue, callback });
    this.#current = this.#open();
  }

  deny(reason: string): void {
    if (this.#current === undefined) return;
    if (this.refusal === undefined)
      this.#owner.log.error({ subject: this.subject }, 'NATS reports: %s. Trying again', reason);
    this.refusal = reason;
    this.#retry ??= setTimeout(() => void this.#askAgain(), RETRY_DELAY).unref();
  }

  unsubscribe(): void {
    this.#end()?.unsubscribe();
  }

  /** Ends once the messages that are on their way have been received. */
  async drain(): Promise<void> {
    if (!this.#owner.connected || this.refusal !== undefined) return this.unsubscribe();
    await this.#end()?.drain();
  }

  async #askAgain(): Promise<void> {
    this.#retry = undefined;
    if (this.#owner.connection.isClosed()) return;
    try {
      this.#current!.unsubscribe();
      this.#current = this.#open();
      await this.#owner.roundTrip();
    } catch {
      return this.deny(this.refusal!);
    }
    if (this.#retry !== undefined || this.#current === undefined) return;
    this.refusal = undefined;
    this.#owner.log.info({ subject: this.subject }, 'NATS has granted the subscription');
  }

  #end(): ClientSubscription | undefined {
    const current = this.#current;
    this.#current = undefined;
    clearTimeout(this.#retry);
    this.#onEnd();
    return current;
  }
}
