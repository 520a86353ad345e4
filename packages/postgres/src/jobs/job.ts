import { checkOptions, createAnnotation, invalidOption, optionRules, type OptionRule } from '#core';

export interface JobOptions {
  /** How many runs in all, before the job is kept among the failed; 3 by default. */
  readonly attempts?: number;
  /** Milliseconds before the second run; 1,000 by default. Each wait doubles, up to an hour, and gets up to half more at random. */
  readonly delay?: number;
  /** How many of these jobs one process runs at a time; 1 by default. */
  readonly concurrency?: number;
  /** Milliseconds after which a run counts as failed; 15 minutes by default, and a week at most. */
  readonly timeout?: number;
}

export interface Declaration {
  readonly name: string;
  readonly options: JobOptions;
}

export interface Terms extends Required<JobOptions> {
  readonly name: string;
}

const HOUR = 3_600_000;

const rules: Record<keyof JobOptions, OptionRule> = {
  attempts: optionRules.wholeNumber(1, 1_000_000),
  delay: optionRules.delay,
  concurrency: optionRules.wholeNumber(1, 10_000),
  timeout: optionRules.wholeNumber(1, 7 * 24 * HOUR),
};

export const job = createAnnotation<Declaration>({
  name: 'Job',
  on: 'method',
  readBy: 'postgres',
  needs: 'singleton',
  role: 'callback',
  check: (declaration: Declaration, { label }) => void termsOf(declaration, label),
});

let isDeclared = false;

export function isAnyJobDeclared(): boolean {
  return isDeclared;
}

/**
 * Marks a method that `Jobs` can have run later, by any instance. It is stored under `name`. With `@Transactional`, its
 * effect on the database happens exactly once. Anything else that it does happens at least once.
 *
 * @example @Job('confirm-order', { attempts: 5 }) async confirm(orderId: number) {}
 */
export function Job(
  name: string,
  options?: JobOptions,
): (target: object, key: string, descriptor: PropertyDescriptor) => void;
export function Job(name: string, options: JobOptions = {}, ...stray: unknown[]): unknown {
  isDeclared = true;
  // `createAnnotation` takes further arguments for a sign of missing parentheses.
  return (job as (...args: unknown[]) => unknown)({ name, options }, ...stray);
}

/** Checks a declaration, and fills in its defaults. */
export function termsOf({ name, options }: Declaration, label: string): Terms {
  // pg-boss keeps its queues in a plain object, and its own begin with "_".
  if (typeof name !== 'string' || !/^[a-z\d][\w./-]{0,99}$/i.test(name) || name in Object.prototype)
    throw invalidOption(
      `${label}: the name of @Job`,
      name,
      "a name like 'send-mail', of up to 100 letters, digits and _./-",
    );
  checkOptions(`${label}: @Job`, options, rules);
  const { attempts = 3, delay = 1000, concurrency = 1, timeout = HOUR / 4 } = options;
  return { name, attempts, delay, concurrency, timeout };
}

/** Milliseconds to wait after some number of failed runs. */
export function waitAfter(failures: number, delay: number): number {
  const doubled = delay * 2 ** Math.min(failures - 1, 32);
  return Math.min(doubled, Math.max(delay, HOUR)) * (1 + Math.random() / 2);
}
