import { Parked, parking } from '../app/threads/parking.js';
import type { AppRequest } from '../app/start/plan.js';

/** How long a module that has finished loading may take to reach `listen`, as from an async `main()`. */
const LATE_START = 5000;

/** Imports a program, and gives what it asked for when it tried to start. */
export async function parkProgram(url: string): Promise<AppRequest> {
  if (parking.onPark !== undefined) throw new Error('A process can inspect only one program.');
  let timer: NodeJS.Timeout | undefined;
  process.on('unhandledRejection', (error) => {
    if (!(error instanceof Parked)) throw error;
  });
  return new Promise<AppRequest>((resolve, reject) => {
    const giveUp = (): void => reject(new Error(`${url} does not start an application: it never calls \`listen\`.`));
    // The logger is the inspection's own, and silent.
    parking.onPark = (options, base = url) => resolve({ options: { ...options, logger: false }, base });
    process.once('beforeExit', giveUp);
    import(url).then(() => (timer = setTimeout(giveUp, LATE_START).unref()), reject);
  }).finally(() => clearTimeout(timer));
}
