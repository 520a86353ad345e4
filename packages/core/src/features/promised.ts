/** Whether what a user's function gave is to be awaited. */
export function isPromised(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';
}

/** Calls `next` at once on a value, and later on a promise of one. */
export function andThen(value: unknown, next: (value: unknown) => unknown): unknown {
  return isPromised(value) ? Promise.resolve(value).then(next) : next(value);
}
