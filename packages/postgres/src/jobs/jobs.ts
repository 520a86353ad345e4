import { checkOptions, optionRules, Service, StartupError, type Class, type OptionRule } from '#core';
import { Database } from '../transactions/database.js';
import { readArguments, writeArguments } from './arguments.js';
import { job, termsOf } from './job.js';
import { isInJob } from './origin.js';
import { FORMAT, Queues, type AddOptions, type Payload } from './queues.js';
import { Worker } from './worker.js';

/** A class's methods, each of which adds its job and gives the id. */
type Adders<Bean> = {
  readonly [Key in keyof Bean as Bean[Key] extends (...args: never) => unknown ? Key : never]: Bean[Key] extends (
    ...args: infer Args
  ) => unknown
    ? (...args: Args) => Promise<string>
    : never;
};

/** A job that has used up its attempts. */
export interface FailedJob {
  readonly id: string;
  readonly name: string;
  /** Undefined if this release cannot read them. */
  readonly args: readonly unknown[] | undefined;
  readonly attempts: number;
  /** The message of its last error. */
  readonly error: string;
  readonly failedAt: Date;
}

const TEN_YEARS = 3653 * 86_400_000;

const addRules: Record<keyof AddOptions, OptionRule> = {
  delay: [
    (value) => typeof value === 'number' && value >= 0 && value <= TEN_YEARS,
    'a number of milliseconds, from 0 to ten years',
  ],
  key: [(value) => typeof value === 'string' && value !== '', 'a string that is not empty'],
};

/**
 * Adds jobs, in the current transaction if there is one.
 *
 * @example await jobs.of(Mailer).confirm(order.id);
 */
@Service({ name: 'postgresJobs', scope: 'singleton' })
export class Jobs {
  readonly #queues: Queues;
  readonly #worker: Worker;
  readonly #database: Database;

  /** @internal */
  constructor(queues: Queues, worker: Worker, database: Database) {
    this.#queues = queues;
    this.#worker = worker;
    this.#database = database;
  }

  /** Calling a `@Job` method on the result adds that job, and gives its id. */
  of<Bean extends object>(type: abstract new (...args: never) => Bean, options: AddOptions = {}): Adders<Bean> {
    checkArgument('jobs.of', options, addRules);
    const adder = (method: string) => {
      return async (...args: unknown[]): Promise<string> => {
        const label = `${type.name}.${method}`;
        const declaration = job.of(type as Class, method);
        if (declaration === undefined) throw new TypeError(`${label} has no @Job, so it cannot be added as a job.`);
        return this.#queues.add(termsOf(declaration, label), writeArguments(args, label), options);
      };
    };
    const isMethod = (key: string | symbol): key is string =>
      typeof key === 'string' && key in type.prototype && !(key in Object.prototype);
    return new Proxy(
      {},
      { get: (plain, key) => (isMethod(key) ? adder(key) : Reflect.get(plain, key)) },
    ) as Adders<Bean>;
  }

  /** The jobs that have used up their attempts, the latest first; 100 of them by default. */
  async failed(options: { readonly limit?: number } = {}): Promise<FailedJob[]> {
    const { limit = 100 } = checkArgument('jobs.failed', options, { limit: optionRules.wholeNumber(1) });
    const rows = await this.#queues.failed(limit);
    return rows.map(({ data, failedAt, ...rest }) => ({
      ...rest,
      args: argumentsOf(data),
      failedAt: new Date(failedAt),
    }));
  }

  /** Gives a failed job one more attempt. False if no failed job has this id. */
  retry(id: string): Promise<boolean> {
    return this.#queues.retry(id);
  }

  /** Runs this application's jobs that are due, and resolves when none is. For tests and scripts. */
  async drain(): Promise<void> {
    if (isInJob()) throw new Error('jobs.drain() cannot be called in a job, since it would wait for that job.');
    if (this.#database.current !== undefined)
      throw new Error('jobs.drain() cannot be called in a transaction, whose jobs are not due until it commits.');
    await this.#worker.drain();
  }
}

function argumentsOf(payload: Payload): unknown[] | undefined {
  try {
    return payload.format > FORMAT ? undefined : readArguments(payload.args);
  } catch {
    return undefined;
  }
}

/** The application is running, so a wrong option is an ordinary error. */
const checkArgument: typeof checkOptions = (...args) => {
  try {
    return checkOptions(...args);
  } catch (error) {
    throw error instanceof StartupError ? new TypeError(error.problems.map(({ message }) => message).join(' ')) : error;
  }
};
