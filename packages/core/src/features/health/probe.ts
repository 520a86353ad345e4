import { AsyncResource } from 'node:async_hooks';
import type { Logger } from 'pino';

export interface Check {
  readonly name: string;
  run(signal: AbortSignal): unknown;
}

type Status = 'up' | 'down';

export interface Report {
  readonly status: Status;
  readonly checks: Readonly<Record<string, Status>>;
}

/** Runs checks side by side. Why one is down goes to the log, once for each outage, and never into the report. */
export class Probe {
  readonly #checks: readonly Check[];
  readonly #timeout: number;
  readonly #log: Logger;
  /** A run serves several requests, so it has the context of none. */
  readonly #scope = new AsyncResource('tymbal.probe');
  readonly #down = new Set<Check>();
  #running: Promise<Report> | undefined;

  constructor(checks: readonly Check[], timeout: number, log: Logger) {
    this.#checks = checks;
    this.#timeout = timeout;
    this.#log = log;
  }

  /** Callers that overlap share one run. */
  report(): Promise<Report> {
    return (this.#running ??= this.#scope
      .runInAsyncScope(this.#runAll, this)
      .finally(() => (this.#running = undefined)));
  }

  async #runAll(): Promise<Report> {
    await Promise.all(this.#checks.map((check) => this.#run(check)));
    // The failures come last, so a name that several checks share is down if any of them is.
    const checks = Object.fromEntries<Status>([
      ...this.#checks.map(({ name }) => [name, 'up'] as const),
      ...[...this.#down].map(({ name }) => [name, 'down'] as const),
    ]);
    return { status: this.#down.size === 0 ? 'up' : 'down', checks };
  }

  async #run(check: Check): Promise<void> {
    const aborter = new AbortController();
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<never>((_, reject) => {
      timer = setTimeout(() => {
        const error = new Error(`It took longer than ${this.#timeout} ms.`);
        reject(error);
        aborter.abort(error);
      }, this.#timeout);
    });
    try {
      if ((await Promise.race([late, check.run(aborter.signal)])) === false) throw new Error('It returned false.');
      if (this.#down.delete(check)) this.#log.info('The health check %s is up again', check.name);
    } catch (error) {
      if (!this.#down.has(check)) this.#log.warn({ err: error }, 'The health check %s is down', check.name);
      this.#down.add(check);
    } finally {
      clearTimeout(timer);
    }
  }
}
