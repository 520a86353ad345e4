import { HttpError } from '../../base/index.js';
import type { RequestContext } from '../../web/index.js';
import { withCauses } from '../causes.js';
import { isClientFault } from '../client-fault.js';
import type { Breaker, Verdict } from './breaker.js';

type Request = Pick<RequestContext, 'signal' | 'route'>;

/** Runs a call if the breaker allows it, and tells the breaker what the call showed. */
export async function guard(breaker: Breaker, proceed: () => unknown, request: Request | undefined): Promise<unknown> {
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
  const stopWatching = onTimeout(request, () => judge('fails'));
  try {
    const result = await proceed();
    judge('works');
    return result;
  } catch (error) {
    judge(verdictOf(error, request?.signal));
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

function onTimeout(request: Request | undefined, listener: () => void): () => void {
  if (request === undefined) return () => {};
  const { signal, route } = request;
  const began = performance.now();
  let timer: NodeJS.Timeout | undefined;
  const onAbort = (): void => {
    if (hasStatus(signal.reason, 504)) return listener();
    // The route's own timer ends with its client, and clients may be less patient than the route.
    if (route?.timeout !== undefined) timer = setTimeout(listener, began + route.timeout - performance.now()).unref();
  };
  const listeners = watching.get(signal) ?? watch(signal);
  listeners.add(onAbort);
  return () => {
    listeners.delete(onAbort);
    clearTimeout(timer);
  };
}

function watch(signal: AbortSignal): Set<() => void> {
  const listeners = new Set<() => void>();
  watching.set(signal, listeners);
  signal.addEventListener('abort', () => listeners.forEach((listener) => listener()));
  return listeners;
}
