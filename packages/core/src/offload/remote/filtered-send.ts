import type { Filter } from '../../web/dispatch/filter.js';
import type { RemoteCall, RemoteReply } from '../../web/dispatch/calls.js';

type Send = (call: RemoteCall) => Promise<RemoteReply>;

/** Sends a call through the filters' `call` hooks, the first of them outermost. */
export function filteredSend(
  filters: readonly Filter[],
  executor: string,
  call: RemoteCall,
  send: Send,
): Promise<RemoteReply> {
  return filters.reduceRight<Send>(
    (next, filter) => (filter.call ? (given) => filter.call!(given, executor, next) : next),
    send,
  )(call);
}
