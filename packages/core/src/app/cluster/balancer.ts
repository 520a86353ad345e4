import type { SendHandle } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import type { Logger } from 'pino';
import type { Address } from '../options/address.js';
import { emptyBacklog } from '../../web/transport/server.js';
import type { Child } from './child.js';

/** Connections that may wait for a process. Further ones are closed. */
const BACKLOG = 4096;

/**
 * Owns the port, and deals its connections out in turn, unread. node:cluster's own dealing gives the port up when the
 * last process dies, and strands a connection that was on its way to a process that died.
 */
export class Balancer {
  readonly #server = createServer({ pauseOnConnect: true }, (socket) => this.#accept(socket));
  readonly #waiting: Socket[] = [];
  /** In order of turn, each with the connection that it has yet to confirm. So a busy process is passed over. */
  readonly #takers = new Map<Child, Socket | undefined>();
  readonly #released = new Set<Child>();
  #accepted = 0;
  #onEmpty: (() => void) | undefined;

  /** Resolves to the port. */
  async open(address: Address, log: Logger): Promise<number> {
    this.#server.maxConnections = BACKLOG;
    await once(this.#server.listen({ ...address, backlog: BACKLOG }), 'listening');
    this.#server.on('error', (error) => log.error({ err: error }, 'A connection could not be accepted'));
    return (this.#server.address() as AddressInfo).port;
  }

  /** Gives a process its turn: when it is new, and whenever it has taken a connection. */
  offer(child: Child): void {
    this.#takers.get(child)?.destroy();
    this.#takers.delete(child);
    this.#takers.set(child, undefined);
    this.#deal();
  }

  /** Sends a process no more connections. At `closing`, the last one first gets all that are waiting. */
  async release(child: Child, closing = false): Promise<void> {
    const takers = [...this.#takers.keys()].filter((each) => !this.#released.has(each));
    if (closing && takers.length === 1 && takers[0] === child) {
      await emptyBacklog(() => this.#accepted);
      this.#server.close();
      if (this.#waiting.length > 0) await new Promise<void>((resolve) => (this.#onEmpty = resolve));
    }
    if (this.#takers.has(child)) this.#released.add(child);
  }

  /** For a process that has ended. What it did not take goes to another. */
  remove(child: Child): void {
    const socket = this.#takers.get(child);
    if (socket !== undefined) this.#waiting.unshift(socket);
    this.#takers.delete(child);
    this.#released.delete(child);
    this.#deal();
  }

  close(): void {
    this.#server.close();
    for (const socket of this.#waiting.splice(0)) socket.destroy();
  }

  #accept(socket: Socket): void {
    this.#accepted++;
    this.#waiting.push(socket.on('error', () => {}));
    this.#deal();
  }

  #deal(): void {
    for (const [child, unconfirmed] of this.#takers) {
      if (unconfirmed !== undefined || this.#released.has(child)) continue;
      const socket = this.#waiting.shift();
      if (socket === undefined) break;
      this.#takers.set(child, socket);
      // The bare handle, because a socket would arrive already reading, and be closed here before it was confirmed.
      child.send({ tymbal: 'connection' }, (socket as unknown as { _handle: SendHandle })._handle);
      // Node drops that message if the process has no descriptor left. This one still arrives, after it.
      child.send({ tymbal: 'sent' });
    }
    if (this.#waiting.length === 0) this.#onEmpty?.();
  }
}
