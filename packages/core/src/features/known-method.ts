import type { RequestContext } from '../web/index.js';

const STANDARD = new Set(['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS', 'TRACE', 'CONNECT', 'QUERY']);

/** A client can invent verbs without end, so one that is neither standard nor its route's own is `_OTHER`. */
export function knownMethod({ method, route }: RequestContext): string {
  return STANDARD.has(method) || method === route?.method ? method : '_OTHER';
}
