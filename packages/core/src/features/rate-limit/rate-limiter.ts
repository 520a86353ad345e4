import { createHash } from 'node:crypto';
import type { Logger } from 'pino';
import { HttpError } from '../../base/index.js';
import type { Annotation } from '../../beans/index.js';
import type { Filter, RequestContext, WebDefinition } from '../../web/index.js';
import { subscriberOf } from '../ip-address.js';
import { MemoryStore, type RateLimitCount, type RateLimitStore } from './store.js';
import type { RateLimitOptions, RouteRate } from './rate-limit.js';
import { andThen, isPromised } from '../promised.js';

interface Policy extends RouteRate {
  /** Keeps a route's counts apart from the application's. */
  readonly scope: string;
  /** Whether the route also has a limit after its guards. */
  readonly precedesQuota?: boolean;
}

const STORE_TIMEOUT = 1000;
const LOG_INTERVAL = 10_000;

export function rateLimiter(
  options: Omit<RateLimitOptions, 'store'> & { readonly store: RateLimitStore | undefined },
  rates: Annotation<RouteRate | false>,
  log: Logger,
): Filter {
  const { limit, window, key, skip, onStoreError } = options;
  const general: Policy | false = limit !== undefined && { limit, window: window!, scope: '*' };
  const store = options.store ?? new MemoryStore();
  const policies = new Map<WebDefinition, Policy | false>();
  /** What the application's limit has left, for a request that a quota will count too. */
  const leftBeforeGuards = new WeakMap<RequestContext, number>();
  let loggedAt = -Infinity;

  /** The limit that counts a route's requests before its guards. */
  const policyOf = (route: WebDefinition): Policy | false => {
    let policy = policies.get(route);
    if (policy === undefined) {
      const rate = rates.of(route);
      if (rate === false) policy = false;
      else if (rate !== undefined && !rate.afterGuards) policy = ownPolicy(route, rate);
      else policy = general && route.intercepted !== false && { ...general, precedesQuota: rate !== undefined };
      policies.set(route, policy);
    }
    return policy;
  };

  const storeFailed = (error: unknown): void => {
    if (performance.now() - loggedAt >= LOG_INTERVAL) {
      loggedAt = performance.now();
      log.error({ err: error }, 'The rate limit store failed');
    }
    if (onStoreError !== 'refuse') return;
    throw new HttpError(503, 'The rate limit cannot be checked.', { headers: { 'retry-after': '1' } });
  };

  const judge = (ctx: RequestContext, policy: Policy, hit: RateLimitCount): void => {
    if (!Number.isFinite(hit?.count) || !Number.isFinite(hit.resetIn)) {
      return storeFailed(new TypeError('hit must give the numbers count and resetIn.'));
    }
    const reset = Math.max(1, Math.ceil(hit.resetIn / 1000));
    const left = Math.max(0, policy.limit - hit.count);
    if (policy.precedesQuota) leftBeforeGuards.set(ctx, left);
    // Of two limits, the headers describe the one that the client will reach first.
    const isNearest = !policy.afterGuards || left <= (leftBeforeGuards.get(ctx) ?? Infinity);
    if (isNearest) {
      ctx.setHeader('ratelimit-policy', `"default";q=${policy.limit};w=${Math.ceil(policy.window / 1000)}`);
      ctx.setHeader('ratelimit', `"default";r=${left};t=${reset}`);
    }
    if (hit.count <= policy.limit) return;
    throw new HttpError(429, 'There have been too many requests.', { headers: { 'retry-after': String(reset) } });
  };

  const count = (ctx: RequestContext, policy: Policy, client: string): unknown => {
    let hit: RateLimitCount | Promise<RateLimitCount>;
    try {
      hit = store.hit(`${policy.scope} ${client}`, policy.window);
    } catch (error) {
      return storeFailed(error);
    }
    if (!isPromised(hit)) return judge(ctx, policy, hit as RateLimitCount);
    return inTime(hit as Promise<RateLimitCount>).then((given) => judge(ctx, policy, given), storeFailed);
  };

  const enforce = (ctx: RequestContext, policy: Policy): unknown => {
    const { ip } = ctx;
    return andThen(skip?.(ctx), (skipped) => {
      if (skipped === true) return undefined;
      const naming = policy.key === undefined ? key?.(ctx) : andThen(policy.key(ctx), checkedName);
      return andThen(naming, (name) => count(ctx, policy, name ? digestOf(name) : subscriberOf(ip)));
    });
  };

  return {
    before(ctx) {
      const policy = ctx.route === undefined ? general : policyOf(ctx.route);
      return policy === false ? undefined : enforce(ctx, policy);
    },
    intercept(route) {
      const rate = rates.of(route);
      if (!rate || !rate.afterGuards) return undefined;
      const quota = ownPolicy(route, rate);
      return { before: (ctx) => enforce(ctx, quota) };
    },
  };
}

function ownPolicy({ method, path, variant = '' }: WebDefinition, rate: RouteRate): Policy {
  return { ...rate, scope: `${method} ${path}${variant}` };
}

/** As text, every user's object would be the same, and they would all share one count. */
function checkedName(name: unknown): string {
  if (name === undefined || name === null) return '';
  if (typeof name === 'string' || typeof name === 'number' || typeof name === 'bigint') return String(name);
  throw new TypeError(`The key of @RateLimit must give a string, a number or undefined, but gave type ${typeof name}.`);
}

/** A client's own text may be long or secret, or look like someone else's address. Its digest is none of these. */
function digestOf(name: unknown): string {
  return createHash('sha256').update(String(name)).digest('base64url');
}

function inTime<T>(answer: PromiseLike<T>): Promise<T> {
  let timer: NodeJS.Timeout;
  return new Promise<T>((resolve, reject) => {
    timer = setTimeout(() => reject(new Error(`It gave no answer in ${STORE_TIMEOUT} ms.`)), STORE_TIMEOUT);
    answer.then(resolve, reject);
  }).finally(() => clearTimeout(timer));
}
