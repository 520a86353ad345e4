import { HttpError } from '../../base/index.js';
import { currentRequest } from '../../web/index.js';

/**
 * Whether a caller has given up. A method gets its caller's signal from the current request or from an argument, so both
 * are looked at. Tracking is not turned on for this: it slows every request, and without it the method has no request.
 */
export function hasGivenUp(args: readonly unknown[]): boolean {
  return [trackedRequest(), ...args].some((holder) => isAborted(holder) || isAborted(Object(holder).signal));
}

/** Whether an error looks like the work of a signal, which may have reached the method by a way that we cannot see. */
export function looksAborted(error: unknown): boolean {
  const seen = new Set<unknown>();
  for (let link = error; link instanceof Error && !seen.has(link); link = link.cause) {
    if (link.name === 'AbortError' || (link instanceof HttpError && link.status === 499)) return true;
    seen.add(link);
  }
  return false;
}

function isAborted(signal: unknown): boolean {
  return signal instanceof AbortSignal && signal.aborted;
}

function trackedRequest(): unknown {
  try {
    return currentRequest();
  } catch {
    return undefined;
  }
}
