import { AsyncResource } from 'node:async_hooks';
import { inOwnScope, sentryScopes } from './sentry.js';

const root = new AsyncResource('tymbal.shared');

/** Runs work that is no one request's, so that neither it nor its timers see the request that happened to set it off. */
export function detached<Result>(work: () => Result): Result {
  return root.runInAsyncScope(inCopy, undefined, work) as Result;
}

/** Runs one request's or one call's work, so that nothing that it puts in the async context stays behind for others. */
export function contained<Result>(work: () => Result): Result {
  const sentry = sentryScopes();
  return sentry === undefined ? inCopy(work) : inCopy(() => inOwnScope(sentry, work));
}

/** In a copy of the current context, where an `enterWith` ends with the work. */
function inCopy<Result>(work: () => Result): Result {
  return new AsyncResource('tymbal.work').runInAsyncScope(work);
}
