import type { Logger } from 'pino';
import type { Schedule } from './scheduled.js';
import { cronTimes } from './trigger.js';

/** Timers do not follow the wall clock when it is set or the machine sleeps, so a cron job looks at it this often. */
const CLOCK_CHECK = 60_000;

/** One method with all its schedules. A time that comes while it is running is passed over. */
export class Job {
  readonly #name: string;
  readonly #work: () => unknown;
  readonly #log: Logger;
  readonly #timers = new Set<NodeJS.Timeout>();
  #running: Promise<void> | undefined;
  #stopped = false;

  constructor(name: string, work: () => unknown, log: Logger) {
    this.#name = name;
    this.#work = work;
    this.#log = log;
  }

  follow({ fixedRate, fixedDelay, cron, timeZone, initialDelay = 0 }: Schedule): void {
    this.#after(initialDelay, () => {
      if (cron !== undefined) return this.#byCron(cronTimes(cron, timeZone));
      if (fixedDelay !== undefined) return this.#withDelay(fixedDelay);
      this.#timers.add(setInterval(() => void this.#run(), fixedRate));
      void this.#run();
    });
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    for (const timer of this.#timers) clearTimeout(timer);
    this.#timers.clear();
    await this.#running;
  }

  #withDelay(delay: number): void {
    void this.#run().then(() => this.#after(delay, () => this.#withDelay(delay)));
  }

  #byCron(next: (after: number) => number | undefined, due = next(Date.now())): void {
    if (due === undefined) return;
    this.#after(Math.max(0, Math.min(due - Date.now(), CLOCK_CHECK)), () => {
      if (Date.now() < due) return this.#byCron(next, due);
      void this.#run();
      this.#byCron(next);
    });
  }

  #after(delay: number, action: () => void): void {
    if (this.#stopped) return;
    const timer = setTimeout(() => {
      this.#timers.delete(timer);
      action();
    }, delay);
    this.#timers.add(timer);
  }

  #run(): Promise<void> {
    return (this.#running ??= new Promise((resolve) => resolve(this.#work()))
      .catch((error: unknown) =>
        this.#log.error({ err: error, job: this.#name }, 'The scheduled job %s failed', this.#name),
      )
      .then(() => (this.#running = undefined)));
  }
}
