import { HttpError } from '../../base/index.js';
import type { Extension, ExtensionContext } from '../../extension/index.js';
import type { Filter, RequestContext } from '../../web/index.js';
import { clientLeft } from '../client-left.js';
import { inOwnScope, sentryScopes, type SentryScopes } from './scopes.js';

const MECHANISM = { type: 'auto.http.tymbal', handled: false };
const FLUSH_TIME = 2000;

/** Tells Sentry of each request, and of the errors that are the server's fault, if it has been set up by the time that the beans exist. */
export function sentry(): Extension {
  return {
    name: 'sentry',
    isolate(proceed) {
      const scopes = sentryScopes();
      if (scopes === undefined) proceed();
      else inOwnScope(scopes, proceed);
    },
    start(app) {
      const scopes = sentryScopes();
      if (scopes !== undefined) app.addFilter(reporter(scopes, app.redaction));
    },
    stop: () => sentryScopes()?.getCurrentScope().getClient()?.flush(FLUSH_TIME),
  };
}

function reporter(scopes: SentryScopes, redaction: ExtensionContext['redaction']): Filter {
  return {
    // As an `around`, it also has the request's hooks, timeouts and WebSocket messages run in the request's scope.
    around(ctx, proceed) {
      const scope = scopes.getIsolationScope();
      scope.setSDKProcessingMetadata({ normalizedRequest: describe(ctx, redaction) });
      scope.setTransactionName(`${ctx.method} ${ctx.route?.path ?? redaction.path(ctx)}`);
      proceed();
    },
    complete(ctx, error) {
      if (isServerFault(ctx, error)) scopes.getCurrentScope().captureException(error, { mechanism: MECHANISM });
    },
  };
}

function isServerFault(ctx: RequestContext, error: unknown): boolean {
  if (error === undefined) return false;
  // Under overload, a report of every refusal would only add to it.
  if (error instanceof HttpError && error.status === 503) return false;
  if (ctx.status >= 400) return ctx.status >= 500;
  const cutStream = error === ctx.signal.reason;
  const stopped = clientLeft(ctx) || (error instanceof Error && error.name === 'AbortError');
  return cutStream && !stopped;
}

/** The request in Sentry's terms, without its cookies or its secrets. */
function describe(ctx: RequestContext, redaction: ExtensionContext['redaction']): object {
  const headers = Object.entries(ctx.headers)
    .filter(([name]) => name !== 'cookie')
    .map(([name, value = '']) => [name, redaction.value(name, value)]);
  return {
    method: ctx.method,
    url: `${ctx.scheme}://${ctx.header('host') ?? 'localhost'}${redaction.path(ctx)}`,
    query_string: ctx.query === '' ? undefined : redaction.query(ctx.query),
    headers: Object.fromEntries(headers),
  };
}
