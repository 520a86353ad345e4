import cluster from 'node:cluster';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import type { Address } from '../options/address.js';
import { exitWhenWritten } from '../stop/signals.js';
import type { Server } from '../../web/transport/server.js';
import { openDealt } from './dealt-port.js';
import { SIZE_VARIABLE, type Order, type Report } from './messages.js';
import { StartupError } from '../../base/errors/startup-error.js';
import type { ClusterTotals } from '../../extension/extension.js';

/** Closing a server cuts unfinished TLS handshakes, so the last connection gets this long for its own. */
const HANDSHAKE_TIME = 1000;

/** This process's part in a cluster, if a primary started it. `close` tells whether the application stopped cleanly. */
export function joinCluster(close: () => Promise<boolean>): Member | undefined {
  return cluster.isWorker && process.env[SIZE_VARIABLE] !== undefined ? new Member(close) : undefined;
}

/** A serving process's link to the primary. */
export class Member {
  readonly size: number = Number(process.env[SIZE_VARIABLE]);
  /** The primary's, whatever this process's code or configuration says by now. */
  readonly address: Promise<Address>;
  /** What this process reports when the primary asks. */
  totals: ReadonlyMap<string, ClusterTotals<unknown>> = new Map();
  readonly #close: () => Promise<boolean>;
  readonly #scrapes = new Map<number, (sum: { sum?: unknown; error?: string }) => void>();
  #scrapeCount = 0;

  #lastConnection = -Infinity;
  #confirmed = false;
  #leaving: Promise<void> | undefined;
  #onAddress!: (address: Address) => void;
  #onReleased: (() => void) | undefined;
  #onSchedule: (() => void) | undefined;
  #accept: ((connection: unknown) => void) | undefined;

  constructor(close: () => Promise<boolean>) {
    this.#close = close;
    this.address = new Promise((resolve) => (this.#onAddress = resolve));
    // Or node:cluster would exit the moment that the primary dies, in the middle of requests.
    cluster.worker!.exitedAfterDisconnect = true;
    process.on('message', (order: Order | null, handle) => order && this.#obey(order, handle));
    process.on('disconnect', () => {
      this.#onReleased?.();
      for (const answer of this.#scrapes.values()) answer({ error: 'The primary has ended.' });
      void this.leave();
    });
    // A terminal sends these to the whole group, and the primary decides what they mean.
    for (const signal of ['SIGINT', 'SIGHUP']) process.on(signal, () => {});
    process.on('SIGTERM', () => void this.leave());
    void send({ tymbal: 'joined' });
  }

  /** Opens the application's server on the primary's connections. */
  async open(open: (address: Address) => Promise<Server>, secure: boolean): Promise<Server> {
    const address = await this.address;
    const { server, accept } = await openDealt(address, () => open(address));
    this.#accept = accept;
    return {
      port: server.port,
      get connections() {
        return server.connections;
      },
      drain: async (onClosed) => {
        // The answer comes after every connection that the primary has sent here.
        if (process.connected) {
          await new Promise<void>((resolve) => {
            this.#onReleased = resolve;
            void send({ tymbal: 'leaving' });
          });
        }
        if (secure) await sleep(Math.max(0, this.#lastConnection + HANDSHAKE_TIME - performance.now()));
        await server.drain(onClosed);
      },
      abort: server.abort,
    };
  }

  /** Asks for connections. `startSchedules` is called if this process is ever chosen to run them. */
  ready(startSchedules: () => void): void {
    this.#onSchedule = startSchedules;
    void send({ tymbal: 'ready' });
  }

  /** Leaves it to the primary to report why the start failed, and exits. */
  async fail(error: unknown): Promise<void> {
    if (this.#leaving !== undefined) return;
    const failure =
      error instanceof StartupError ? error : StartupError.of('TYMBAL_LISTEN_FAILED', String(error), error);
    const problems = failure.problems.map(({ cause, ...rest }) => ({ ...rest, cause: cause && inspect(cause) }));
    await send({ tymbal: 'failed', problems });
    await exitWhenWritten(1);
  }

  /** Closes the application, hands in the final counts, and exits. */
  leave(): Promise<void> {
    return (this.#leaving ??= this.#close().then(async (clean) => {
      await Promise.race([this.#measure(), sleep(200)]);
      await exitWhenWritten(clean ? 0 : 1);
    }));
  }

  #obey(order: Order, handle: unknown): void {
    switch (order.tymbal) {
      case 'address':
        return this.#onAddress(order.address);
      case 'connection':
        void send({ tymbal: 'taken' });
        this.#lastConnection = performance.now();
        this.#confirmed = true;
        return handle ? this.#accept?.(handle) : undefined;
      case 'sent':
        if (!this.#confirmed) void send({ tymbal: 'taken' });
        this.#confirmed = false;
        return;
      case 'released':
        return this.#onReleased?.();
      case 'schedule':
        return this.#onSchedule?.();
      case 'measure':
        return void this.#measure();
      case 'sum':
        return this.#scrapes.get(order.id)?.(order);
      case 'stop':
        return void this.leave();
    }
  }

  async #measure(): Promise<void> {
    const figures: Record<string, unknown> = {};
    await Promise.allSettled([...this.totals].map(async ([name, totals]) => (figures[name] = await totals.read())));
    await send({ tymbal: 'measured', figures });
  }

  /** The sum of one extension's figures, over all the processes. */
  sumOf(name: string): Promise<unknown> {
    if (!process.connected) return Promise.reject(new Error('The primary has ended.'));
    const id = this.#scrapeCount++;
    return new Promise((resolve, reject) => {
      this.#scrapes.set(id, ({ sum, error }) => {
        this.#scrapes.delete(id);
        if (sum === undefined)
          reject(new Error(`The cluster's ${name} cannot be summed: ${error ?? 'restart the primary too'}`));
        else resolve(sum);
      });
      void send({ tymbal: 'scrape', id, name });
    });
  }
}

/** A failure means that the primary has ended, which `disconnect` tells. */
function send(report: Report): Promise<void> {
  return new Promise((resolve) => process.send!(report, undefined, undefined, () => resolve()));
}
