import { AsyncResource } from 'node:async_hooks';

const root = new AsyncResource('tymbal.shared');

/** Runs work that is no one request's, so that neither it nor its timers see the request that happened to set it off. */
export function detached<Result>(work: () => Result): Result {
  return root.runInAsyncScope(inCopy, undefined, work) as Result;
}

/** In a copy of the current context, where an `enterWith` ends with the work. */
export function inCopy<Result>(work: () => Result): Result {
  return new AsyncResource('tymbal.work').runInAsyncScope(work);
}
