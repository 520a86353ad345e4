import { context, createContextKey, ROOT_CONTEXT, trace, type Context } from '@opentelemetry/api';
import type { RequestContext } from '../../web/index.js';

const PROBE = Symbol('tymbal.context');

/** Where `@opentelemetry/core` keeps what a framework may tell the HTTP instrumentation. */
const RPC_METADATA = createContextKey('OpenTelemetry SDK Context Key RPC_METADATA');

/**
 * The context of the span that an instrumentation of `node:http` has made for this request, if any. The active context
 * may be another request's, after middleware that shares a connection. But the instrumentation binds the request's
 * listeners to the right one, so a listener is asked.
 */
export function outerContext({ node }: RequestContext): Context | undefined {
  if (node === undefined) return undefined;
  let bound = ROOT_CONTEXT;
  node.request.once(PROBE, () => (bound = context.active()));
  context.with(ROOT_CONTEXT, () => node.request.emit(PROBE));
  return trace.getSpan(bound) === undefined ? undefined : bound;
}

/** The instrumentation names its span after the route, and puts that in its metrics. */
export function reportRoute(outer: Context, { route }: RequestContext): void {
  const metadata = outer.getValue(RPC_METADATA) as { route?: string | undefined } | undefined;
  if (metadata !== undefined) metadata.route ??= route?.path;
}
