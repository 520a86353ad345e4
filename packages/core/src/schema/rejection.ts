import type { ValidationProblem } from '../base/errors/http-error.js';

/** Stands in for a value that could not be bound. It is returned, not thrown, so that binding goes on to the rest. */
export class Rejection {
  constructor(readonly problems: readonly ValidationProblem[]) {}
}

export function reject(place: ValidationProblem['in'], path: string, message: string): Rejection {
  return new Rejection([{ in: place, path, message }]);
}

export const missing = 'A value is required';

export function notSingle(values: readonly unknown[]): string {
  return values.length > 1
    ? `Expected one value, but it was repeated: sent more than once (${values.length} times)`
    : 'Expected one value, but received a list';
}
