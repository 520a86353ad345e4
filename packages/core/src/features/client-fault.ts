import { HttpError } from '../base/index.js';

/** Whether an error says that the call itself was wrong, and not that what it called has failed. */
export function isClientFault(error: unknown): boolean {
  return error instanceof HttpError && error.status < 500;
}
