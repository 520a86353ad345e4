import { HttpError } from '../../base/index.js';
import { withCauses } from '../causes.js';
import { isClientFault } from '../client-fault.js';
import type { Breaker, Verdict } from './breaker.js';

/** Runs a call if the breaker allows it, and tells the breaker what the call showed. `signal` is its request's. */
export async function guard(
  breaker: Breaker,
  proceed: () => unknown,
  signal: AbortSignal | undefined,
): Promise<unknown> {
  const { wait } = breaker;
  if (wait > 0) {
    const headers = { 'retry-after': String(Math.ceil(wait / 1000)) };
    throw new HttpError(503, 'A service that this request needs is failing.', { headers });
  }
  const report = breaker.admit();
  let isJudged = false;
  const judge = (verdict: Verdict): void => {
    if (!isJudged) report(verdict);
    isJudged = true;
  };
  // Counted when the request's time runs out, since a method that ignores its signal may never settle.
  const stopWatching = onTimeout(signal, () => judge('fails'));
  try {
    const result = await proceed();
    judge('works');
    return result;
  } catch (error) {
    judge(verdictOf(error, signal));
    throw error;
  } finally {
    stopWatching();
  }
}

function verdictOf(error: unknown, signal: AbortSignal | undefined): Verdict {
  // Libraries report an abort in many ways, so after a client has left only a timeout is blamed on the other side.
  if (hasStatus(signal?.reason, 499) && !isTimeout(error)) return 'nothing';
  // A refusal shows that the other side works.
  return isClientFault(error) ? 'works' : 'fails';
}

function hasStatus(error: unknown, status: number): boolean {
  return error instanceof HttpError && error.status === status;
}

function isTimeout(error: unknown): boolean {
  return withCauses(error).some(
    (each) => hasStatus(each, 504) || each.code === 'ETIMEDOUT' || String(each.name).endsWith('TimeoutError'),
  );
}

/** One listener for each request, however many calls it makes side by side: Node warns of more than ten. */
const watching = new WeakMap<AbortSignal, Set<() => void>>();

function onTimeout(signal: AbortSignal | undefined, listener: () => void): () => void {
  if (signal === undefined) return () => {};
  const listeners = watching.get(signal) ?? watch(signal);
  listeners.add(listener);
  return () => listeners.delete(listener);
}

function watch(signal: AbortSignal): Set<() => void> {
  const listeners = new Set<() => void>();
  watching.set(signal, listeners);
  signal.addEventListener('abort', () => {
    if (hasStatus(signal.reason, 504)) listeners.forEach((listener) => listener());
  });
  return listeners;
}
