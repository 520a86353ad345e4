import type { ParseArgsConfig } from 'node:util';

export interface Invocation {
  readonly argument: string | undefined;
  readonly options: Readonly<Record<string, unknown>>;
  /** What follows `--`. */
  readonly passed: readonly string[];
}

export interface Command {
  readonly usage: string;
  readonly summary: string;
  readonly details: string;
  readonly options?: ParseArgsConfig['options'];
  readonly takesArgument?: boolean;
  readonly passesOn?: boolean;
  /** Gives the exit code, where that is not 0. */
  run(invocation: Invocation): Promise<number | void>;
}

/** The command line is wrong, which is exit code 2. */
export class UsageError extends Error {}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
