import timers from 'node:timers';

// Taken before a test can fake them, since a stopped clock must not stop the database.
export const { setImmediate, setTimeout, clearTimeout } = timers;

export function pause(time: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, time));
}
