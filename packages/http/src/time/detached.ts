import { AsyncResource } from 'node:async_hooks';

const root = new AsyncResource('tymbal.channel');

const copyContext = (): AsyncResource => new AsyncResource('tymbal.channel');

/**
 * Runs work outside the caller's async context. A timer, a queue or a connection that many share would otherwise carry the
 * `AsyncLocalStorage` values of whoever happened to start it into everyone else's callbacks.
 */
export function detached<Args extends unknown[], Result>(work: (...args: Args) => Result, ...args: Args): Result {
  // In a copy of the root, where an `enterWith` would stay for good.
  return root.runInAsyncScope(copyContext).runInAsyncScope(work, undefined, ...args);
}
