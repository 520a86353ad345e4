import { StartupError } from '../../base/index.js';
import type { ExtensionSetup } from '../../extension/index.js';
import { afterCommit, undecided } from '../running-transaction.js';
import { Cache } from './cache.js';
import { cacheable, declaredCaches, evicting, type CacheOptions, type CacheStore } from './decorators.js';
import { keyOf } from './key.js';
import { Evictions, memoryShelf, StoreShelf } from './shelves.js';

const refuse = (message: string): StartupError => StartupError.of('TYMBAL_INVALID_OPTION', message);

export function adviseCaches(app: ExtensionSetup): void {
  const caches = new Map<string, { readonly cache: Cache; readonly options: CacheOptions }>();
  const makers = new Set<string>();
  let evictions: Evictions | undefined;
  const onEvicted = (name: string, key: string | undefined): void => {
    const { cache, options } = caches.get(name) ?? {};
    cache?.forget(key);
    if (options?.store === undefined) cache?.shelf.drop(key);
  };

  function cacheOf(name: string, options: CacheOptions): Cache {
    const { store, max = 1000 } = options;
    let found: CacheStore | undefined;
    const resolve = (): CacheStore =>
      (found ??= typeof store === 'object' ? store : (app.lookUp.get(store!) as CacheStore));
    if (!caches.has(name))
      caches.set(name, {
        options,
        cache: new Cache(store === undefined ? memoryShelf(max) : new StoreShelf(name, resolve, app.log)),
      });
    return caches.get(name)!.cache;
  }

  cacheable.addTo(app, ({ bean, label, annotation }) => {
    let by = `${bean} ${label}`;
    while (makers.has(by)) by += '+';
    makers.add(by);
    const { name, ttl, max, key, store } = annotation;
    const first = caches.get(name)?.options ?? annotation;
    if (first.max !== max || first.store !== store)
      throw refuse(`${label} gives the cache "${name}" another max or store than an earlier method.`);
    if (store !== undefined && max !== undefined)
      throw refuse(`${label} has a store, which max cannot bound. Give it a ttl.`);
    if (store !== undefined && typeof store !== 'object' && !app.lookUp.has(store))
      throw StartupError.of('TYMBAL_MISSING_BEAN', `No bean is the store of ${label}.`);
    const cache = cacheOf(name, annotation);
    const heard = (evictions ??= new Evictions(app.closing, onEvicted));
    const count = (result: 'hit' | 'miss'): void =>
      app.measure({
        name: result === 'hit' ? 'tymbal_cache_hits_total' : 'tymbal_cache_misses_total',
        help: `Lookups that were a ${result}.`,
        labels: { cache: name },
        amount: 1,
      });
    return async ({ args, proceed }) => {
      const lookup = {
        key: keyOf(args, key, label),
        by,
        ttl,
        count,
        proceed: async () => {
          const value = await proceed();
          if (isReadOnce(value))
            throw new TypeError(
              `${label} returned a stream or a Response, which can be read only once and so cannot be cached.`,
            );
          heard.catchUp();
          return value;
        },
      };
      return heard.catchUp() ? cache.get(lookup) : proceed();
    };
  });

  evicting.addTo(app, ({ type, method, label }) => {
    const targets = evicting.annotation.all(type, method);
    for (const { name, key, all } of targets) {
      if (!declaredCaches.has(name)) throw refuse(`${label} evicts from "${name}", which no @Cacheable names.`);
      if (all && key) throw refuse(`${label} has both key and all in its @CacheEvict.`);
    }
    const heard = (evictions ??= new Evictions(app.closing, onEvicted));
    const evict = async (name: string, key: string | undefined): Promise<unknown> => {
      const cache = cacheOf(name, declaredCaches.get(name)!);
      undecided()?.evicted.add(cache);
      cache.forget(key);
      heard.announce(name, key);
      return cache.shelf.drop(key);
    };
    return async ({ args, proceed }) => {
      const keys = targets.map(({ name, key, all }) => [name, all ? undefined : keyOf(args, key, label)] as const);
      const evictAll = (): Promise<unknown> => Promise.all(keys.map(([name, key]) => evict(name, key)));
      try {
        return await proceed();
      } finally {
        // Also after a failure, which may have changed something. And until a commit, others can still read the old value.
        if (undecided() !== undefined) afterCommit(() => app.waitUntil(evictAll()), 'unshift');
        await evictAll();
      }
    };
  });
}

function isReadOnce(value: unknown): boolean {
  return typeof value === 'object' && value !== null && (Symbol.asyncIterator in value || 'bodyUsed' in value);
}
