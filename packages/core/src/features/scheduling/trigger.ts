import { createRequire } from 'node:module';
import type * as Croner from 'croner';

let croner: typeof Croner | undefined;
let isWanted = false;

/** Notes that some method has a cron expression. */
export function wantCron(): void {
  isWanted = true;
}

/** Imports the library if it is wanted. A bundler sees this import. */
export async function loadCron(): Promise<void> {
  if (isWanted) croner ??= await import('croner');
}

/** Gives the first time after an instant that a cron expression names, if there is one. */
export function cronTimes(cron: string, timeZone: string | undefined): (after: number) => number | undefined {
  // For a class that a `@Bean` method has only just imported, which is checked without waiting.
  croner ??= createRequire(import.meta.url)('croner') as typeof Croner;
  const pattern = new croner.Cron(cron, { timezone: timeZone });
  return (after) => pattern.nextRun(new Date(after))?.getTime();
}
