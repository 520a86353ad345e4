import { HttpError } from '../../base/index.js';
import { currentRequest } from '../../web/index.js';

/**
 * A method gets its caller's signal from the current request or from an argument, so both are looked at. Tracking is not
 * turned on for this: it slows every request, and without it the method has no request.
 */
export function signalsOf(args: readonly unknown[]): AbortSignal[] {
  return [trackedRequest(), ...args]
    .map((holder): unknown => (holder instanceof AbortSignal ? holder : Object(holder).signal))
    .filter((signal) => signal instanceof AbortSignal);
}

export function hasGivenUp(args: readonly unknown[]): boolean {
  return signalsOf(args).some(({ aborted }) => aborted);
}

export function hasTimedOut({ reason }: AbortSignal): boolean {
  return reason instanceof HttpError ? reason.status === 504 : Object(reason).name === 'TimeoutError';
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

function trackedRequest(): unknown {
  try {
    return currentRequest();
  } catch {
    return undefined;
  }
}
