import { setTimeout as delay } from 'node:timers/promises';
import type { Broker } from './broker.js';
import { callSubject, offerSubject, replySubject } from './subjects.js';

/** Sent in place of a call. A worker answers it at once, and one that does not know it refuses it, which serves as well. */
export const PROBE = Buffer.from('probe');

const PROBES = 16;
/** Milliseconds to wait for their answers. */
const ROUND = 1000;
/** A small share of the calls may be lost, so one round with no loss does not end a detour. */
const CLEAN_ROUNDS = 3;

/**
 * Takes a route's calls past a frozen node of a cluster. The other nodes go on giving it the share of the workers that it
 * had, and tell nobody. So when a call goes unanswered, the queue group is probed. While probes are lost, calls go straight
 * to workers that answer, in the way that a busy worker hands a call to an idle one.
 */
export class Detours {
  readonly #broker: Broker;
  readonly #name: string;
  /** For each route that is being probed, the workers to go to. None while the queue group is trusted. */
  readonly #workers = new Map<string, readonly string[]>();
  #rounds = 0;
  #closed = false;

  constructor(broker: Broker, name: string) {
    this.#broker = broker;
    this.#name = name;
  }

  /** The subject of a worker that has just answered, if the route's queue group loses calls. */
  workerFor(route: string): string | undefined {
    const workers = this.#workers.get(route);
    return workers?.[Math.floor(Math.random() * workers.length)];
  }

  suspect(route: string): void {
    if (!this.#broker.connection.info?.cluster || this.#workers.has(route)) return;
    this.#workers.set(route, []);
    this.#watch(route)
      .catch((error: unknown) => this.#broker.log.error({ err: error, route }, 'The workers could not be probed'))
      .finally(() => this.#workers.delete(route));
  }

  close(): void {
    this.#closed = true;
  }

  async #watch(route: string): Promise<void> {
    const { log } = this.#broker;
    if (!(await this.#losesProbes(route)) || this.#closed) return;
    log.warn({ route }, 'NATS loses calls of %s, as when a node is frozen. Calling the workers that answer', route);
    for (let clean = 0; clean < CLEAN_ROUNDS;) {
      clean = (await this.#losesProbes(route, true)) ? 0 : clean + 1;
      if (this.#closed) return;
    }
    log.info({ route }, 'NATS delivers the calls of %s again', route);
  }

  /** With `surveys`, also asks which workers have room. Each says where it takes a call. */
  async #losesProbes(route: string, surveys = false): Promise<boolean> {
    const broker = this.#broker;
    const inbox = replySubject(this.#name, `${broker.id}-probe${++this.#rounds}`);
    const workers = new Set<string>();
    let answers = 0;
    const subscription = broker.subscribe(`${inbox}.*`, ({ subject, reply }) => {
      if (subject === `${inbox}.probe`) answers++;
      else if (reply) this.#workers.set(route, [...workers.add(reply)]);
    });
    for (let sent = 0; sent < PROBES; sent++) broker.publish(callSubject(this.#name, route), PROBE, `${inbox}.probe`);
    if (surveys) broker.publish(offerSubject(this.#name, route), new Uint8Array(), `${inbox}.claim`);
    await delay(ROUND, undefined, { ref: false });
    subscription?.unsubscribe();
    this.#workers.set(route, [...workers]);
    return broker.connected && answers < PROBES;
  }
}
