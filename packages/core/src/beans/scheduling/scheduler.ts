import type { Logger } from 'pino';
import { Diagnostics } from '../../base/errors/startup-error.js';
import { methodName, type MemberKey } from '../../base/metadata/annotations.js';
import type { Class } from '../../base/metadata/class.js';
import { Job } from './job.js';
import { schedules, type Schedule } from './scheduled.js';
import { checkSchedules } from './trigger.js';

/** The scheduled jobs of one application. */
export class Scheduler {
  readonly #log: Logger;
  readonly #jobs = new Map<Job, readonly Schedule[]>();
  #state: 'waiting' | 'started' | 'stopped' = 'waiting';

  constructor(log: Logger) {
    this.#log = log;
  }

  /** Takes on a bean's scheduled methods. They are checked here too, as a `@Bean` result's class is known only now. */
  add(type: Class, bean: Record<MemberKey, () => unknown>): void {
    const diagnostics = new Diagnostics();
    checkSchedules(type, diagnostics);
    diagnostics.throwIfAny();
    if (this.#state === 'stopped') return;
    for (const [key, list] of schedules.methods(type)) {
      const job = new Job(methodName(type, key), () => bean[key]!(), this.#log);
      this.#jobs.set(job, list);
      if (this.#state === 'started') for (const schedule of list) job.follow(schedule);
    }
  }

  start(): void {
    if (this.#state !== 'waiting') return;
    this.#state = 'started';
    for (const [job, list] of this.#jobs) for (const schedule of list) job.follow(schedule);
  }

  async stop(): Promise<void> {
    this.#state = 'stopped';
    await Promise.all([...this.#jobs.keys()].map((job) => job.stop()));
  }
}
