import timers from 'node:timers';

// Node's own timers, taken before a test can fake them. Bytes must move while a test's clock stands still.
// A named import would not do: Node points it at the fakes when anything loads `node:timers` again.

/** Vitest and Sinon may have put a fake in place already, in a set-up file. Its clock keeps the original. */
function real<Name extends keyof typeof timers>(name: Name): (typeof timers)[Name] {
  const { clock } = timers[name] as { clock?: Record<string, (typeof timers)[Name]> };
  return clock?.[`_${name}`] ?? timers[name];
}

export const setImmediate = real('setImmediate');
export const setTimeout = real('setTimeout');
export const clearTimeout = real('clearTimeout');
