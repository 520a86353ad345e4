import type { Extension, ExtensionSetup } from '../../extension/index.js';
import type { Schedule } from './scheduled.js';
import { cronTimes } from './trigger.js';

/** Timers do not follow the wall clock when it is set or the machine sleeps, so a cron job looks at it this often. */
const CLOCK_CHECK = 60_000;

type Run = (due: number) => Promise<void>;

type Logger = ExtensionSetup['log'];
export type OpenLock = Parameters<NonNullable<Extension['lockWith']>>[0];
export type ScheduleLock = Awaited<ReturnType<OpenLock>>;

/** One method with all its schedules. A time that comes while it is running is passed over. */
export class Job {
  readonly name: string;
  readonly #work: () => unknown;
  readonly #log: Logger;
  readonly #timers = new Set<NodeJS.Timeout>();
  #running: Promise<void> | undefined;
  readonly #stopping = new AbortController();

  constructor(name: string, work: () => unknown, log: Logger) {
    this.name = name;
    this.#work = work;
    this.#log = log;
  }

  follow(schedules: readonly Schedule[], lock: ScheduleLock | undefined): void {
    for (const [
      schedule,
      { fixedRate, fixedDelay, cron, timeZone, initialDelay = 0, exclusive },
    ] of schedules.entries()) {
      const shared = exclusive ? lock : undefined;
      const run = (due: number): Promise<void> => {
        const turn = { job: this.name, schedule, due, rest: fixedDelay ?? 0 };
        return this.#run(
          shared ? () => shared(turn, () => this.#attempt(this.#work), this.#stopping.signal) : this.#work,
        );
      };
      this.#after(initialDelay, () => {
        if (cron !== undefined) return this.#atTimes(run, cronTimes(cron, timeZone));
        if (fixedDelay !== undefined) return this.#withDelay(run, fixedDelay);
        // Instances start at different times, and can only agree on multiples of the rate.
        const current = (time: number): number => Math.floor(time / fixedRate) * fixedRate;
        if (shared) return this.#atTimes(run, (after) => current(after) + fixedRate, current(Date.now()));
        this.#timers.add(setInterval(() => void run(Date.now()), fixedRate));
        void run(Date.now());
      });
    }
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    for (const timer of this.#timers) clearTimeout(timer);
    this.#timers.clear();
    await this.#running;
  }

  #withDelay(run: Run, delay: number): void {
    void run(Date.now()).then(() => this.#after(delay, () => this.#withDelay(run, delay)));
  }

  #atTimes(run: Run, next: (after: number) => number | undefined, due = next(Date.now())): void {
    if (due === undefined) return;
    this.#after(Math.max(0, Math.min(due - Date.now(), CLOCK_CHECK)), () => {
      if (Date.now() < due) return this.#atTimes(run, next, due);
      void run(due);
      this.#atTimes(run, next);
    });
  }

  #after(delay: number, action: () => void): void {
    if (this.#stopping.signal.aborted) return;
    const timer = setTimeout(() => {
      this.#timers.delete(timer);
      action();
    }, delay);
    this.#timers.add(timer);
  }

  #run(work: () => unknown): Promise<void> {
    return (this.#running ??= this.#attempt(work).then(() => (this.#running = undefined)));
  }

  async #attempt(work: () => unknown): Promise<void> {
    try {
      await work();
    } catch (error) {
      this.#log.error({ err: error, job: this.name }, 'The scheduled job %s failed', this.name);
    }
  }
}
