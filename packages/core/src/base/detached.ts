import { AsyncResource } from 'node:async_hooks';

const root = new AsyncResource('tymbal.shared');

/** Runs work that is no one request's, so that neither it nor its timers see the request that happened to set it off. */
export function detached<Result>(work: () => Result): Result {
  return root.runInAsyncScope(contained, undefined, work) as Result;
}

/** Runs work in a copy of the current async context, so that its `enterWith` does not stay behind for others. */
export function contained<Result>(work: () => Result): Result {
  return new AsyncResource('tymbal.work').runInAsyncScope(work);
}
