import { remedies, type StartupCode } from './catalogue.js';
import { inspectable } from './inspectable.js';

/** One reason why an application cannot start. */
export interface StartupProblem {
  /** A stable code, listed in docs/reference/errors.md. */
  readonly code: string;
  readonly message: string;
  readonly remedy: string;
  readonly cause?: unknown;
}

/** What `listen` rejects with. It lists every problem that was found, not only the first. */
export class StartupError extends Error {
  override readonly name: string = 'StartupError';
  /** The first problem's code. */
  readonly code: string | undefined;
  declare readonly problems: readonly StartupProblem[];

  constructor(problems: readonly StartupProblem[]) {
    const lines = problems.map(({ code, message, remedy }) => `\n  [${code}] ${message}\n    ${remedy}`);
    const cause = problems.find((problem) => problem.cause !== undefined)?.cause;
    super(`The application cannot start:${lines.join('')}`, cause === undefined ? undefined : { cause });
    this.code = problems[0]?.code;
    // Hidden from inspection, which would print every problem a second time.
    Object.defineProperty(this, 'problems', { value: problems });
  }

  /** The error for one problem, with its code's remedy. An extension's hook may throw it. */
  static of(code: StartupCode, message: string, cause?: unknown): StartupError {
    return new StartupError([{ code, message, remedy: remedies[code], cause }]);
  }
}

/** Collects the problems of one start, so that they are reported together. */
export class Diagnostics {
  /** Declarations that are allowed, but do not do what they seem to. They are logged, and the start goes on. */
  readonly warnings = new Set<string>();
  readonly #problems: StartupProblem[] = [];

  warn(message: string): void {
    this.warnings.add(message);
  }

  report(code: StartupCode, message: string, cause?: unknown): void {
    if (this.#problems.some((problem) => problem.code === code && problem.message === message)) return;
    this.#problems.push({ code, message, remedy: remedies[code], cause });
  }

  include({ problems }: StartupError): void {
    for (const { code, message, cause } of problems) this.report(code as StartupCode, message, cause);
  }

  has(code: StartupCode): boolean {
    return this.#problems.some((problem) => problem.code === code);
  }

  get any(): boolean {
    return this.#problems.length > 0;
  }

  throwIfAny(): void {
    if (this.any) throw new StartupError(this.#problems);
  }
}

export function messageOf(error: unknown): string {
  const known = inspectable(error);
  return known instanceof Error ? known.message : String(known);
}
