import { checkOptions, optionRules, StartupError, type OptionRule } from '../../base/index.js';
import { createAnnotation, type Token } from '../../beans/index.js';
import type { Extension, ExtensionSetup } from '../../extension/index.js';
import type { RequestContext } from '../../web/index.js';
import type { RateLimitBean, RateLimitStore } from './store.js';

/** So many requests from one client in so much time. */
export interface Rate {
  readonly limit: number;
  /** In milliseconds. */
  readonly window: number;
}

/** A route's own limit. */
export interface RouteRate extends Rate {
  /** Names the client, in place of the `rateLimit` option's `key`. If it gives undefined, that is its address. */
  readonly key?: (ctx: RequestContext) => string | number | undefined | Promise<string | number | undefined>;
  /** Counts only requests that the guards admit, so `key` can read what they found. The application's limit holds too. */
  readonly afterGuards?: boolean;
}

/** Without `limit` and `window`, only routes with `@RateLimit` are limited. */
export interface RateLimitOptions extends Partial<Rate> {
  /** Names the client. By default, or if it gives undefined, that is its address. */
  readonly key?: (ctx: RequestContext) => string | undefined | Promise<string | undefined>;
  /** Return true for a request that is not to be counted. */
  readonly skip?: (ctx: RequestContext) => boolean | Promise<boolean>;
  /** By default, this process's memory. It may be the token of a bean that is a store. */
  readonly store?: RateLimitStore | Token<RateLimitBean>;
  /** What becomes of a request if the store fails or takes over a second: `allow` (the default), or `refuse` with 503. */
  readonly onStoreError?: 'allow' | 'refuse';
}

// No timer waits for a window's end, so it may be of any length.
const aWindow: OptionRule = [
  (value) => typeof value === 'number' && value > 0 && value <= Number.MAX_SAFE_INTEGER,
  optionRules.duration[1],
];
const rateRules = { limit: optionRules.wholeNumber(1), window: aWindow };
export const rates = createAnnotation<RouteRate | false>({ name: 'RateLimit', on: 'route', readBy: 'rateLimit' });
let decorated = false;

/**
 * Gives a route, or each route of a controller, its own limit in place of the application's; `false` exempts it. It
 * holds whether or not the `rateLimit` option is set.
 *
 * @example
 * @RateLimit({ limit: 5, window: 60_000 })
 * @PostMapping('/login')
 * login() {}
 *
 * @example A quota for each user
 * @RateLimit({ limit: 100, window: 3_600_000, key: (ctx) => userOf(ctx).id, afterGuards: true })
 */
export function RateLimit(rate: RouteRate | false): ClassDecorator & MethodDecorator {
  if (typeof rate === 'function' || arguments.length > 1) {
    const { name } = typeof rate === 'function' ? rate : rate.constructor;
    throw StartupError.of('TYMBAL_INVALID_BEAN', `@RateLimit in ${name} needs parentheses: write @RateLimit(...).`);
  }
  if (rate !== false) {
    const rules = { ...rateRules, key: optionRules.callback, afterGuards: optionRules.flag };
    checkOptions('@RateLimit', rate, rules, ['limit', 'window']);
    decorated = true;
  }
  return rates(rate);
}

function isStore(value: unknown): value is RateLimitStore {
  return typeof (value as RateLimitStore | null | undefined)?.hit === 'function';
}

/** A class with a static `hit` is a store itself. */
function isToken(value: unknown): value is Token {
  return ['function', 'string', 'symbol'].includes(typeof value) && !isStore(value);
}

function storeBean(token: Token, beans: ExtensionSetup['lookUp']): RateLimitBean {
  const subject = `rateLimit.store is ${typeof token === 'function' ? token.name : String(token)}`;
  if (!beans.has(token)) {
    const remedy = 'Add its class to the components, or the extension that brings it.';
    throw StartupError.of('TYMBAL_MISSING_BEAN', `${subject}, but there is no such bean. ${remedy}`);
  }
  const bean = beans.get(token);
  if (isStore(bean)) return bean;
  throw StartupError.of('TYMBAL_INVALID_OPTION', `${subject}, but that bean has no hit method.`);
}

/** Part of every application, since a decorator is enough to ask for it. Unused, it loads and adds nothing. */
export function feature(option: RateLimitOptions | false | undefined): Extension {
  const options = option === undefined || option === false ? {} : option;
  let beans: ExtensionSetup['lookUp'];
  return {
    name: 'rateLimit',
    configure(app) {
      beans = app.lookUp;
      checkOptions('rateLimit', options, {
        ...rateRules,
        key: optionRules.callback,
        skip: optionRules.callback,
        store: [(store) => isStore(store) || isToken(store), "an object with a hit method, or a bean's token"],
        onStoreError: optionRules.oneOf('allow', 'refuse'),
      });
      if ((options.limit === undefined) !== (options.window === undefined)) {
        throw StartupError.of('TYMBAL_INVALID_OPTION', 'rateLimit needs both limit and window, or neither.');
      }
    },
    async start(app) {
      const bean = isToken(options.store) ? storeBean(options.store, beans) : undefined;
      if (options.limit === undefined && !decorated) return;
      await bean?.prepare?.();
      const store = bean ?? (options.store as RateLimitStore | undefined);
      const { rateLimiter } = await import('./rate-limiter.js');
      app.addFilter(rateLimiter({ ...options, store }, rates, app.log));
    },
  };
}
