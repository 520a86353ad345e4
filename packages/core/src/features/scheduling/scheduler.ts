import type { Class } from '../../base/index.js';
import type { ExtensionSetup } from '../../extension/index.js';
import { ambiguousDays } from './cron-days.js';
import { Job, type OpenLock, type ScheduleLock } from './job.js';
import { schedules, type Schedule } from './scheduled.js';

type Logger = ExtensionSetup['log'];
type Methods = Record<string | symbol, () => unknown>;

const UNLOCKED =
  'is exclusive, but nothing locks it, so every instance runs it. ' +
  'Add the extension postgres(), or nats() with its servers set, or remove `exclusive` if there is only one instance.';

/** Elsewhere a lone instance with no broker is the usual case. */
function inProduction(profiles: readonly string[]): boolean {
  return [process.env.NODE_ENV, ...profiles].some((name) => name === 'production' || name === 'prod');
}

/** An override that is scheduled anew replaces what it inherits. */
function schedulesOf(type: Class, key: string | symbol): Schedule[] {
  const all = schedules.all(type, key);
  const parent: unknown = Object.getPrototypeOf(type);
  if (typeof parent !== 'function' || parent.prototype === undefined) return all;
  const inherited = schedules.all(parent as Class, key).length;
  return all.length > inherited ? all.slice(inherited) : schedulesOf(parent as Class, key);
}

/** The scheduled jobs of one application. */
export class Scheduler {
  readonly #log: Logger;
  readonly #profiles: readonly string[];
  readonly #jobs = new Map<Job, readonly Schedule[]>();
  readonly #names = new Map<string, number>();
  #lock: ScheduleLock | undefined;
  #state: 'waiting' | 'started' | 'stopped' = 'waiting';

  constructor(log: Logger, profiles: readonly string[]) {
    this.#log = log;
    this.#profiles = profiles;
  }

  /** Takes on a bean's scheduled methods. */
  add(type: Class, bean: object): void {
    if (this.#state === 'stopped') return;
    for (const key of schedules.methods(type).keys()) {
      const list = schedulesOf(type, key);
      // Two beans may be of one class, or of two with one name. Instances must not take one's job for the other's.
      const name = `${type.name}.${String(key)}`;
      const count = (this.#names.get(name) ?? 0) + 1;
      this.#names.set(name, count);
      const job = new Job(count === 1 ? name : `${name} (${count})`, () => (bean as Methods)[key]!(), this.#log);
      this.#jobs.set(job, list);
      if (this.#state === 'started') this.#follow(job, list);
    }
  }

  async lockWith(open: OpenLock): Promise<void> {
    if ([...this.#jobs.values()].flat().some(({ exclusive }) => exclusive)) this.#lock = await open();
  }

  start(): void {
    if (this.#state !== 'waiting') return;
    this.#state = 'started';
    for (const [job, list] of this.#jobs) this.#follow(job, list);
  }

  async stop(): Promise<void> {
    this.#state = 'stopped';
    await Promise.all([...this.#jobs.keys()].map((job) => job.stop()));
  }

  #follow(job: Job, list: readonly Schedule[]): void {
    const warn = (doubt: string): void => this.#log.warn({ job: job.name }, '@Scheduled on %s %s', job.name, doubt);
    for (const { cron } of list) {
      const doubt = cron === undefined ? undefined : ambiguousDays(cron);
      if (doubt !== undefined) warn(doubt);
    }
    const unlocked = this.#lock === undefined && list.some(({ exclusive }) => exclusive);
    if (unlocked && inProduction(this.#profiles)) warn(UNLOCKED);
    job.follow(list, this.#lock);
  }
}
