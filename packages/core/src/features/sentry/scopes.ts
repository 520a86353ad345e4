// Sentry keeps its state on a global, through which its own packages and versions find each other. Reading it there
// needs no import, and finds the very copy that the program has set up.

interface SentryScope {
  getScopeData(): { readonly sdkProcessingMetadata: { readonly normalizedRequest?: unknown } };
  setSDKProcessingMetadata(data: object): unknown;
  setTransactionName(name: string): unknown;
  captureException(error: unknown, hint: object): unknown;
  getClient(): { flush(timeout: number): PromiseLike<unknown> } | undefined;
}

/** Sentry's async context strategy. */
export interface SentryScopes {
  getCurrentScope(): SentryScope;
  getIsolationScope(): SentryScope;
  withIsolationScope<Result>(work: (scope: SentryScope) => Result): Result;
}

type Carrier = { readonly version?: string } & Readonly<Record<string, { readonly acs?: SentryScopes } | undefined>>;

const globals = globalThis as { __SENTRY__?: Carrier };

/** Scopes that a request or a call has made its own. */
const taken = new WeakSet<SentryScope>();

/** Undefined until the program has called `Sentry.init`. */
export function sentryScopes(): SentryScopes | undefined {
  const carrier = globals.__SENTRY__;
  return carrier?.[carrier.version ?? '']?.acs;
}

/**
 * Runs work in a scope of its own, so that the user and the breadcrumbs that it sets are seen by no other. Sentry does
 * that only for the requests of `node:http`, and the scope that it has made for one is kept, since its span reads from it.
 */
export function inOwnScope<Result>(scopes: SentryScopes, work: () => Result): Result {
  const run = (scope: SentryScope): Result => {
    taken.add(scope);
    return work();
  };
  const current = scopes.getIsolationScope();
  const isFresh = !taken.has(current) && current.getScopeData().sdkProcessingMetadata.normalizedRequest !== undefined;
  return isFresh ? run(current) : scopes.withIsolationScope(run);
}
