import type { Msg } from '@nats-io/transport-node';
import { HttpError, wireFormat, type RemoteCall, type RemoteReply, type RequestContext } from '#core';
import type { Broker } from './broker.js';
import { abortSubject, callSubject, replySubject } from './subjects.js';

/** A request's signal is made when first asked for, so a call that ends within these milliseconds never pays for it. */
const ABORT_DELAY = 20;

interface Pending {
  readonly route: string;
  readonly resolve: (reply: RemoteReply) => void;
  readonly reject: (error: unknown) => void;
  timer: NodeJS.Timeout;
}

export function unavailable(detail: string): HttpError {
  return new HttpError(503, detail, { headers: { 'retry-after': '1' } });
}

/** The front end's side: sends each call once, and waits for its reply until its deadline. */
export class Caller {
  readonly #broker: Broker;
  readonly #name: string;
  readonly #inbox: string;
  readonly #subjects = new Map<string, string>();
  /** By the subject of the reply, which also names the call in an abort. */
  readonly #pending = new Map<string, Pending>();
  #sent = 0;

  constructor(broker: Broker, name: string) {
    this.#broker = broker;
    this.#name = name;
    this.#inbox = replySubject(name, broker.id);
    broker.subscribe(`${this.#inbox}.*`, (message) => this.#receive(message));
  }

  get used(): boolean {
    return this.#sent > 0;
  }

  get waiting(): number {
    return this.#pending.size;
  }

  send(call: RemoteCall, timeout: number, context: RequestContext): Promise<RemoteReply> {
    return new Promise((resolve, reject) => {
      if (!this.#broker.connected) throw unavailable('There is no connection to NATS.');
      const bytes = wireFormat.encodeCall(call, timeout);
      const excess = this.#broker.excess(bytes);
      if (excess !== undefined) throw new HttpError(413, `The request is too large for a worker: ${excess}.`);
      const key = `${this.#inbox}.${++this.#sent}`;
      this.#broker.publish(this.#subjectOf(call.route), bytes, key);
      const grace = Math.min(ABORT_DELAY, timeout);
      const expire = (): void =>
        this.#take(key)?.reject(new HttpError(504, `No worker answered within ${timeout} ms.`));
      const watch = (): void => {
        pending.timer = setTimeout(expire, timeout - grace);
        const { signal } = context;
        if (signal.aborted) this.#abort(key);
        else signal.addEventListener('abort', () => this.#abort(key));
      };
      const pending: Pending = { route: call.route, resolve, reject, timer: setTimeout(watch, grace) };
      this.#pending.set(key, pending);
    });
  }

  close(): void {
    for (const key of this.#pending.keys()) {
      this.#abort(key);
      this.#take(key)!.reject(new HttpError(504, 'The server shut down before a worker answered.'));
    }
  }

  /** The reply is still awaited, since a client that has only closed its side can read it. */
  #abort(key: string): void {
    if (this.#pending.has(key)) this.#broker.publish(abortSubject(this.#name), Buffer.from(key));
  }

  #subjectOf(route: string): string {
    let subject = this.#subjects.get(route);
    if (subject === undefined) this.#subjects.set(route, (subject = callSubject(this.#name, route)));
    return subject;
  }

  #take(key: string): Pending | undefined {
    const pending = this.#pending.get(key);
    this.#pending.delete(key);
    clearTimeout(pending?.timer);
    return pending;
  }

  #receive(message: Msg): void {
    const pending = this.#take(message.subject);
    if (pending === undefined) return;
    try {
      const { data } = message;
      // The broker's own answer when a subject has no subscriber.
      if (data.length === 0 && message.headers?.code === 503) {
        throw unavailable(`No worker is running that has the route ${pending.route}.`);
      }
      pending.resolve(wireFormat.decodeReply(data));
    } catch (error) {
      pending.reject(error);
    }
  }
}
