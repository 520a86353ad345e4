import cluster, { type Worker } from 'node:cluster';
import type { SendHandle } from 'node:child_process';
import type { Address } from '../options/address.js';
import { SIZE_VARIABLE, type Order, type Report } from './messages.js';
import { StartupError } from '../../base/errors/startup-error.js';

/** Past its deadline a member still has a second for its hooks, and one for its log. */
const KILL_MARGIN = 2500;

/** A member process, as the primary sees it. */
export class Child {
  /** Rejects with the reason why it could not start. */
  readonly ready: Promise<void>;
  /** Resolves, with the exit code or signal, once the process is gone and its last report has been read. */
  readonly ended: Promise<number | string>;
  state: 'starting' | 'serving' | 'leaving' | 'ended' = 'starting';
  readonly #worker: Worker;
  #joined = false;
  #stopping = false;

  constructor(size: number, address: Address, onReport: (report: Report) => void) {
    const worker = (this.#worker = cluster.fork({ [SIZE_VARIABLE]: String(size) }));
    this.ended = new Promise((resolve) => {
      const end = (how: number | string): void => {
        this.state = 'ended';
        resolve(how);
      };
      worker.process.once('close', (code, signal) => {
        // Node omits this event for a process that dies with a connection on its way, and would keep its record for ever.
        if (cluster.workers?.[worker.id] !== undefined) worker.process.emit('disconnect');
        end(signal ?? code!);
      });
      // With a pid, the error is a write to a process that is dying, and its exit follows.
      worker.on('error', (error) => this.pid === undefined && end(error.message));
    });
    this.ready = new Promise((resolve, reject) => {
      worker.on('message', (report: Report | null) => {
        if (report?.tymbal === undefined) return;
        if (report.tymbal === 'joined') {
          this.#joined = true;
          this.send({ tymbal: 'address', address });
        } else if (report.tymbal === 'failed') reject(new StartupError(report.problems));
        else if (report.tymbal === 'leaving') this.state = 'leaving';
        else if (report.tymbal === 'ready' && this.state === 'starting') {
          this.state = 'serving';
          resolve();
        }
        onReport(report);
      });
      void this.ended.then((how) =>
        reject(StartupError.of('TYMBAL_LISTEN_FAILED', `A process of the cluster ended (${how}) before it listened.`)),
      );
    });
  }

  get pid(): number | undefined {
    return this.#worker.process.pid;
  }

  /** A failure means that the process is dying, which `ended` tells. */
  send(order: Order, handle?: SendHandle): void {
    this.#worker.send(order, handle, () => {});
  }

  /** Has it drain, and kills it if it overruns. Resolves to whether nothing was cut. */
  async stop(timeout: number): Promise<boolean> {
    if (this.state === 'ended') return true;
    this.state = 'leaving';
    // Before it joins, it has built nothing and hears no order.
    const idle = !this.#joined;
    if (idle) this.kill();
    else if (!this.#stopping) this.send({ tymbal: 'stop' });
    this.#stopping = true;
    const timer = setTimeout(() => this.kill(), timeout + KILL_MARGIN);
    const how = await this.ended;
    clearTimeout(timer);
    return idle || how === 0;
  }

  kill(): void {
    this.#worker.process.kill('SIGKILL');
  }
}
