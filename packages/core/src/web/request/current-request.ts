import { AsyncLocalStorage } from 'node:async_hooks';
import type { RequestContext } from './request-context.js';

let storage: AsyncLocalStorage<RequestContext> | undefined;

/**
 * The request that this code runs for, across awaits and on the pool; `undefined` outside any request. It needs
 * `createApp({ requestContext: true })`, because tracking it slows every promise in the process on Node 20.
 *
 * @example currentRequest()?.log.info('Charging the card');
 */
export function currentRequest(): RequestContext | undefined {
  if (storage === undefined) throw new Error('currentRequest() needs createApp({ requestContext: true }).');
  return storage.getStore();
}

/** Turns tracking on, and gives the filter that does it. */
export function trackRequests(): { around(ctx: RequestContext, proceed: () => void): void } {
  const own = (storage ??= new AsyncLocalStorage());
  return { around: (ctx, proceed) => own.run(ctx, proceed) };
}
