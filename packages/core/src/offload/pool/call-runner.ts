import { messageOf } from '../../base/errors/startup-error.js';
import type { RemoteReply } from '../../web/dispatch/calls.js';
import type { ServedCall } from '../remote/call-server.js';
import { packReply, unpackCall } from './packing.js';
import { BEGUN, type CallMessage, type Report, type Task, type ThreadApp, type ThreadData } from './protocol.js';
import { ReplyRing } from './reply-ring.js';

export interface RunnerHost {
  readonly serve: ThreadApp['serve'];
  post(report: Report): void;
  /** At the end of this turn of the event loop. */
  soon(work: () => void): void;
}

/** A worker thread's side of the calls that it is given. */
export class CallRunner {
  readonly #data: ThreadData;
  readonly #host: RunnerHost;
  readonly #ring: ReplyRing;
  readonly #waiting: Task[] = [];
  readonly #running = new Map<number, ServedCall>();
  /** The tickets of waiting calls whose clients have left. */
  readonly #aborted = new Set<number>();
  /** The ring has replies that the main thread has not been told of. */
  #unannounced = false;

  constructor(data: ThreadData, host: RunnerHost) {
    this.#data = data;
    this.#host = host;
    this.#ring = new ReplyRing(data.replies);
  }

  receive(message: CallMessage): void {
    if (Array.isArray(message)) {
      this.#waiting.push(...message);
      this.#begin();
    } else if (message.kind === 'abort') {
      this.#abort(message.ticket);
    } else {
      Atomics.store(this.#data.pinged, 0, 0);
      this.#host.post({ kind: 'wake' });
    }
  }

  #abort(ticket: number): void {
    const isWaiting = this.#waiting.some((task) => task[1] === ticket);
    if (isWaiting) this.#aborted.add(ticket);
    else this.#running.get(ticket)?.abort();
  }

  #begin(): void {
    const { concurrency, claims } = this.#data;
    while (this.#running.size < concurrency && this.#waiting.length > 0) {
      const [slot, ticket, call] = this.#waiting.shift()!;
      const wasAborted = this.#aborted.delete(ticket);
      if (Atomics.compareExchange(claims, slot, ticket, BEGUN) !== ticket) continue;
      const served = this.#host.serve(unpackCall(call));
      this.#running.set(ticket, served);
      if (wasAborted) served.abort();
      void served.reply.then((reply) => this.#finish(ticket, reply));
    }
  }

  #finish(ticket: number, reply: RemoteReply): void {
    this.#running.delete(ticket);
    const text = packReply(reply);
    const scheduled = this.#unannounced;
    if (text !== undefined && this.#ring.write(ticket, text)) this.#unannounced = true;
    else this.#postReply(ticket, reply);
    this.#begin();
    if (this.#running.size === 0) this.#announce();
    else if (this.#unannounced && !scheduled) this.#host.soon(this.#announce);
  }

  #postReply(ticket: number, reply: RemoteReply): void {
    try {
      this.#host.post({ kind: 'reply', ticket, reply });
    } catch (error) {
      this.#host.post({ kind: 'reply', ticket, fault: messageOf(error) });
    }
  }

  readonly #announce = (): void => {
    if (this.#unannounced) this.#host.post({ kind: 'wake' });
    this.#unannounced = false;
  };
}
