import { HttpError, type RequestContext } from '#core';
import { clearTimeout, setTimeout } from '../timers.js';

/**
 * Rejects when the route's `timeout` passes, so that a method which hangs keeps neither its key nor its connection. A client
 * that leaves stops nothing: it will ask again, and should find the reply.
 */
export function untilTimeout<Result>(ctx: RequestContext, work: () => Promise<Result>): Promise<Result> {
  const { timeout } = ctx.route!;
  if (timeout === undefined) return work();
  const { signal } = ctx;
  let timer: NodeJS.Timeout | undefined;
  const outcome = new Promise<Result>((resolve, reject) => {
    const onAbort = (): void => {
      if (signal.reason instanceof HttpError && signal.reason.status === 504) reject(signal.reason);
    };
    onAbort();
    signal.addEventListener('abort', onAbort, { once: true });
    // A signal aborts only once, so it cannot tell of a timeout after the client has left.
    timer = setTimeout(() => reject(new HttpError(504, `The request took longer than ${timeout} ms.`)), timeout);
    work().then(resolve, reject);
  });
  return outcome.finally(() => clearTimeout(timer));
}
