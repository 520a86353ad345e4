import type { Msg } from '@nats-io/transport-node';
import { HttpError, wireFormat, type RemoteCall, type RemoteReply, type RequestContext } from '#core';
import type { Broker } from './broker.js';
import { Detours } from './detour.js';
import { handedOver, wasTaken } from './sharing.js';
import { abortSubject, callSubject, replySubject } from './subjects.js';

/** A request's signal is made when first asked for, so a call that ends within these milliseconds never pays for it. */
const ABORT_DELAY = 20;

/** Added to a reply's subject, for the receipt of a call that went straight to one worker. */
const RECEIPT = '-receipt';

interface Pending {
  readonly route: string;
  readonly resolve: (reply: RemoteReply) => void;
  readonly reject: (error: unknown) => void;
  timer: NodeJS.Timeout;
  /** For a call on a detour: sends it to the queue group, once its worker is known not to have it. */
  resend?: (() => void) | undefined;
}

export function unavailable(detail: string): HttpError {
  return new HttpError(503, detail, { headers: { 'retry-after': '1' } });
}

/** The front end's side: sends each call once, and waits for its reply until its deadline. */
export class Caller {
  readonly #broker: Broker;
  readonly #name: string;
  readonly #inbox: string;
  readonly #detours: Detours;
  readonly #subjects = new Map<string, string>();
  /** By the subject of the reply, which also names the call in an abort. */
  readonly #pending = new Map<string, Pending>();
  #sent = 0;

  constructor(broker: Broker, name: string) {
    this.#broker = broker;
    this.#name = name;
    this.#inbox = replySubject(name, broker.id);
    this.#detours = new Detours(broker, name);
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
      const resend = this.#sendOnDetour(call, timeout, bytes, key, context);
      if (resend === undefined) this.#broker.publish(this.#subjectOf(call.route), bytes, key);
      const grace = Math.min(ABORT_DELAY, timeout);
      const expire = (): void => {
        this.#take(key)?.reject(new HttpError(504, `No worker answered within ${timeout} ms.`));
        this.#detours.suspect(call.route);
      };
      const watch = (): void => {
        pending.timer = setTimeout(expire, timeout - grace);
        const { signal } = context;
        if (signal.aborted) this.#abort(key);
        else signal.addEventListener('abort', () => this.#abort(key));
      };
      const pending: Pending = { route: call.route, resolve, reject, timer: setTimeout(watch, grace), resend };
      this.#pending.set(key, pending);
    });
  }

  close(): void {
    this.#detours.close();
    for (const key of this.#pending.keys()) {
      this.#abort(key);
      this.#take(key)!.reject(new HttpError(504, 'The server shut down before a worker answered.'));
    }
  }

  /** Gives the call's `resend`, or undefined if it has not been sent. */
  #sendOnDetour(
    call: RemoteCall,
    timeout: number,
    bytes: Uint8Array,
    key: string,
    context: RequestContext,
  ): Pending['resend'] {
    const worker = this.#detours.workerFor(call.route);
    if (worker === undefined) return undefined;
    const message = handedOver(key, bytes);
    if (this.#broker.excess(message) !== undefined) return undefined;
    this.#broker.publish(worker, message, key + RECEIPT);
    const deadline = performance.now() + timeout;
    return () => {
      const timeLeft = Math.max(1, Math.floor(deadline - performance.now()));
      this.#broker.publish(this.#subjectOf(call.route), wireFormat.encodeCall(call, timeLeft), key);
      if (context.signal.aborted) this.#abort(key);
    };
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

  #receiveReceipt(receipt: Msg): void {
    const pending = this.#pending.get(receipt.subject.slice(0, -RECEIPT.length));
    if (pending === undefined) return;
    const { resend } = pending;
    pending.resend = undefined;
    if (!wasTaken(receipt)) resend?.();
  }

  #receive(message: Msg): void {
    if (message.subject.endsWith(RECEIPT)) return this.#receiveReceipt(message);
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
