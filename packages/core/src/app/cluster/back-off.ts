const FIRST = 100;
const LONGEST = 30_000;
/** A process that has served for this long was healthy. */
const STABLE = 10_000;

/** Milliseconds before a process is replaced, given the wait before it was itself started and how long it served. */
export function nextDelay(previous: number, served: number): number {
  return previous === 0 || served >= STABLE ? FIRST : Math.min(previous * 2, LONGEST);
}
