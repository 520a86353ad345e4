import type { Msg } from '@nats-io/transport-node';
import type { Broker } from './broker.js';
import { offerSubject, shareSubject } from './subjects.js';
import type { Subscription } from './subscription.js';

/** How long a call waits before it is offered, and between offers, in milliseconds. */
const PATIENCE = 25;

/** A waiting call that has been taken out of the queue. */
export interface Parcel {
  readonly replyTo: string;
  readonly bytes: Uint8Array;
  /** Unless this is called with false, the call never runs here. */
  settle(taken: boolean): void;
}

/** The message that hands a call to one worker. */
export function handedOver(replyTo: string, call: Uint8Array): Buffer {
  return Buffer.concat([Buffer.from(`${replyTo}\n`), call]);
}

/** Reads the receipt for such a message. 503 is the broker's own word that nobody was listening. */
export function wasTaken(receipt: Msg): boolean {
  return receipt.headers?.code !== 503 && receipt.string() !== 'refused';
}

/** What sharing needs of its worker. */
export interface Backlog {
  /** How many more calls could start now. */
  room(): number;
  /** The routes of the calls that wait. */
  routes(): Set<string>;
  /** Takes out up to `most` of a route's waiting calls. */
  give(route: string, most: number): Parcel[];
  take(route: string, replyTo: string, bytes: Uint8Array): void;
}

/**
 * Moves waiting calls to idle workers, since the broker picks a worker at random. A busy worker offers a route, an idle one
 * claims it, and the busy one sends calls. It runs such a call itself only after word that the other has not got it.
 * Front ends take part only on a detour, and a worker that does not know these subjects is only left out.
 */
export class Sharing {
  readonly #broker: Broker;
  readonly #name: string;
  readonly #routes: readonly string[];
  readonly #backlog: Backlog;
  readonly #own: string;
  readonly #offers: (Subscription | undefined)[];
  readonly #sent = new Map<string, Parcel>();
  #count = 0;
  #timer: NodeJS.Timeout | undefined;
  #open = true;

  constructor(broker: Broker, name: string, routes: readonly string[], backlog: Backlog) {
    this.#broker = broker;
    this.#name = name;
    this.#routes = routes;
    this.#backlog = backlog;
    this.#own = shareSubject(name, broker.id);
    broker.subscribe(`${this.#own}.*.*`, (message) => this.#receive(message));
    this.#offers = routes.map((route, index) =>
      broker.subscribe(offerSubject(name, route), ({ reply }) => {
        const room = backlog.room();
        if (room === 0 || !reply || reply.startsWith(this.#own)) return;
        broker.publish(reply, Buffer.from(String(room)), `${this.#own}.call.${index}`);
      }),
    );
  }

  /** Offers what still waits in a moment, and goes on while something does. */
  offerSoon(): void {
    if (this.#timer !== undefined) return;
    this.#timer = setTimeout(() => {
      this.#timer = undefined;
      const waiting = this.#backlog.routes();
      for (const route of waiting) {
        const claims = `${this.#own}.claim.${this.#routes.indexOf(route)}`;
        this.#broker.publish(offerSubject(this.#name, route), new Uint8Array(), claims);
      }
      if (waiting.size > 0) this.offerSoon();
    }, PATIENCE);
  }

  /** Takes no more calls. It still gives them away. */
  leave(): void {
    this.#open = false;
    for (const each of this.#offers) each?.unsubscribe();
  }

  /** For a call that has passed its deadline with no word of it. */
  forget(replyTo: string): void {
    for (const [key, parcel] of this.#sent) if (parcel.replyTo === replyTo) this.#sent.delete(key);
  }

  #receive(message: Msg): void {
    const { subject, reply, data } = message;
    const [kind, key] = subject.slice(this.#own.length + 1).split('.') as [string, string];
    const bytes = Buffer.from(data.buffer, data.byteOffset, data.length);
    const route = this.#routes[Number(key)];
    if (kind === 'receipt') {
      this.#sent.get(key)?.settle(wasTaken(message));
      this.#sent.delete(key);
    } else if (route === undefined || !reply) {
      return;
    } else if (kind === 'claim') {
      for (const parcel of this.#backlog.give(route, Number(bytes.toString()) || 0)) this.#send(parcel, reply);
    } else if (kind === 'call') {
      const split = bytes.indexOf('\n');
      const accepts = this.#open && split > 0 && this.#backlog.room() > 0;
      this.#broker.publish(reply, Buffer.from(accepts ? 'taken' : 'refused'));
      if (accepts) this.#backlog.take(route, bytes.toString('utf8', 0, split), bytes.subarray(split + 1));
    }
  }

  #send(parcel: Parcel, to: string): void {
    const message = handedOver(parcel.replyTo, parcel.bytes);
    if (!this.#broker.connected || this.#broker.excess(message) !== undefined) return parcel.settle(false);
    this.#sent.set(String(++this.#count), parcel);
    this.#broker.publish(to, message, `${this.#own}.receipt.${this.#count}`);
  }
}
