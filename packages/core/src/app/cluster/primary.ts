import cluster from 'node:cluster';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { listenError, type Address } from '../options/address.js';
import { messageOf, StartupError } from '../../base/errors/startup-error.js';
import { IDLE_GRACE } from '../../web/transport/server.js';
import { nextDelay } from './back-off.js';
import { Balancer } from './balancer.js';
import { Child } from './child.js';
import type { Report } from './messages.js';
import type { Totals } from './totals.js';

/** A replacement that is not listening by then has failed, so that a hung start does not hold its place for ever. */
const START_TIME = 120_000;

/** One of the cluster's places, which outlasts the processes that fill it. */
interface Slot {
  child?: Child;
  delay: number;
  timer?: NodeJS.Timeout;
}

let running = false;

/** Starts the processes of a cluster, keeps them running, and stops them. */
export class Primary {
  readonly #slots: readonly Slot[];
  readonly #timeout: number;
  readonly #log: Logger;
  /** Oldest first. */
  readonly #children = new Set<Child>();
  readonly #balancer = new Balancer();
  readonly #totals: Totals;
  #address!: Address;
  #scheduler: Child | undefined;
  #started = false;
  #rolling = false;
  #rollAgain = false;
  #closing: Promise<boolean> | undefined;

  constructor(size: number, timeout: number, log: Logger, totals: Totals) {
    const fault = whyNot();
    if (fault !== undefined) throw StartupError.of('TYMBAL_INVALID_OPTION', `\`cluster\` cannot be used: ${fault}.`);
    running = true;
    this.#slots = Array.from({ length: size }, () => ({ delay: 0 }));
    this.#timeout = timeout;
    this.#log = log;
    this.#totals = totals;
  }

  /** Resolves to the port once every process is listening. */
  async start(address: Address, signals: boolean): Promise<number> {
    process.on('exit', this.#killAll);
    if (signals) process.on('SIGHUP', this.#onHangUp);
    const port = await this.#balancer.open(address, this.#log).catch((error: unknown) => {
      throw listenError(error, address);
    });
    this.#address = { host: address.host, port };
    // JSON would turn a metric's NaN or Infinity into null.
    cluster.setupPrimary({ serialization: 'advanced' });
    // One goes ahead, so that a failure is met once and a migration does not race with itself.
    await this.#fill(this.#slots[0]!);
    await Promise.all(this.#slots.slice(1).map((slot) => this.#fill(slot)));
    this.#started = true;
    this.#placeSchedules();
    if (this.#rollAgain) this.#onHangUp();
    return port;
  }

  /** Drains every process. Resolves, when all are gone, to whether nothing was cut. */
  close(): Promise<boolean> {
    return (this.#closing ??= (async () => {
      for (const slot of this.#slots) clearTimeout(slot.timer);
      const outcomes = await Promise.all([...this.#children].map((child) => child.stop(this.#timeout)));
      this.#balancer.close();
      process.off('exit', this.#killAll).off('SIGHUP', this.#onHangUp);
      running = false;
      return outcomes.every(Boolean);
    })());
  }

  readonly #killAll = (): void => {
    for (const child of this.#children) child.kill();
  };

  readonly #onHangUp = (): void => {
    this.#rollAgain = true;
    if (this.#started && !this.#rolling) void this.#roll();
  };

  /** Starts a process, which takes the slot once it listens. The one that it displaces is then drained. */
  async #fill(slot: Slot): Promise<void> {
    if (this.#closing !== undefined) throw new Error('The application was closed before it had started.');
    const child: Child = new Child(this.#slots.length, this.#address, (report) => this.#onReport(child, report));
    this.#children.add(child);
    void child.ended.then(() => this.#forget(child));
    const timer = this.#started ? setTimeout(() => child.kill(), START_TIME) : undefined;
    await child.ready.finally(() => clearTimeout(timer));

    const since = performance.now();
    const old = slot.child;
    slot.child = child;
    clearTimeout(slot.timer);
    this.#placeSchedules();
    void child.ended.then((how) => {
      if (slot.child !== child || this.#closing !== undefined) return;
      slot.child = undefined;
      this.#replace(slot, performance.now() - since, `Process ${child.pid} ended (${how})`);
    });
    if (old === undefined) return;
    // Its readiness is about to fail, which a probe would take for the whole cluster's. So those on their way go first.
    await this.#balancer.release(old);
    await sleep(IDLE_GRACE);
    if (!(await old.stop(this.#timeout))) this.#log.warn(`Process ${old.pid} did not stop cleanly`);
  }

  #replace(slot: Slot, served: number, reason: string): void {
    slot.delay = nextDelay(slot.delay, served);
    this.#log.error('%s; starting another in %d ms', reason, slot.delay);
    clearTimeout(slot.timer);
    slot.timer = setTimeout(() => {
      this.#fill(slot).catch((error: unknown) => {
        if (this.#closing === undefined && slot.child === undefined) this.#replace(slot, 0, messageOf(error));
      });
    }, slot.delay);
  }

  async #roll(): Promise<void> {
    this.#rolling = true;
    while (this.#rollAgain && this.#closing === undefined) {
      this.#rollAgain = false;
      this.#log.info('Restarting the processes, one at a time');
      try {
        for (const slot of this.#slots) await this.#fill(slot);
        this.#log.info('The restart is complete');
      } catch (error) {
        if (this.#closing !== undefined) break;
        this.#log.error('The restart is abandoned, and the running processes stay. %s', messageOf(error));
      }
    }
    this.#rolling = false;
  }

  #onReport(child: Child, report: Report): void {
    switch (report.tymbal) {
      case 'ready':
        if (child.state === 'serving') this.#balancer.offer(child);
        return;
      case 'taken':
        return this.#balancer.offer(child);
      case 'leaving':
        void this.#balancer.release(child, this.#closing !== undefined).then(() => child.send({ tymbal: 'released' }));
        return;
      case 'measured':
        return this.#totals.record(child, report.figures);
      case 'scrape':
        this.#totals
          .sum(
            report.name,
            [...this.#children].filter(({ state }) => state === 'serving' || state === 'leaving'),
          )
          .then(
            (sum) => child.send({ tymbal: 'sum', id: report.id, sum }),
            (error: unknown) => child.send({ tymbal: 'sum', id: report.id, error: messageOf(error) }),
          );
    }
  }

  #forget(child: Child): void {
    this.#children.delete(child);
    this.#balancer.remove(child);
    this.#totals.retire(child);
    // Only its end proves that none of its jobs is still running.
    if (this.#scheduler === child) this.#scheduler = undefined;
    this.#placeSchedules();
  }

  /** On the newest process, so that a restart moves them only once. */
  #placeSchedules(): void {
    if (!this.#started || this.#scheduler !== undefined || this.#closing !== undefined) return;
    this.#scheduler = [...this.#children].findLast(({ state }) => state === 'serving');
    this.#scheduler?.send({ tymbal: 'schedule' });
  }
}

function whyNot(): string | undefined {
  if (cluster.isWorker) return 'this process already belongs to a cluster';
  if (running) return 'another application in this process has one';
  const evaluated = process.execArgv.some((flag) => /^(-e|-p|-pe|--eval|--print)(=|$)/.test(flag));
  return evaluated || (process.argv[1] ?? '-') === '-' ? 'the program is not a file that can be run again' : undefined;
}
