import { isMainThread } from 'node:worker_threads';
import { StartupError } from '../../base/index.js';
import type { Advice, Token } from '../../beans/index.js';
import type { ExtensionSetup } from '../../extension/index.js';
import { ResponseEntity } from '../../web/index.js';
import { Cache } from './cache.js';
import { cacheable, declaredCaches, DEPTHS, evicting, type CacheOptions, type CacheStore } from './decorators.js';
import { Evictions } from './evictions.js';
import { Fleet } from './fleet.js';
import { canMatch, declaredShape, shapeOf, type KeyShape } from './key-shape.js';
import { keyOf, partsOf } from './key.js';
import { MemoryShelf } from './memory-shelf.js';
import { CacheRelay } from './relay.js';
import type { Shelf } from './shelf.js';
import { StoreLink } from './store-link.js';
import { StoreShelf } from './store-shelf.js';

const refuse = (message: string): StartupError => StartupError.of('TYMBAL_INVALID_OPTION', message);

/** Gives the cache of a name, which the first call makes with the options that it is given. */
type CacheOf = (name: string, options: CacheOptions) => Cache;

/** Gives what must be started once the beans exist. */
export function adviseCaches(app: ExtensionSetup): Fleet {
  const caches = new Map<string, Cache>();
  let opened: Evictions | undefined;
  const evictions = (): Evictions => (opened ??= new Evictions(app.closing));
  const fleet = new Fleet(app, evictions);
  const cacheOf: CacheOf = (name, options) => {
    const ownFleet = options.store === undefined ? fleet : undefined;
    if (!caches.has(name)) caches.set(name, new Cache(name, shelfOf(app, name, options), evictions(), ownFleet));
    return caches.get(name)!;
  };
  // A thread of the pool builds only the beans that it needs.
  const needs = [...declaredCaches.values()].map(({ store }) => store ?? CacheRelay).filter(isToken);
  adviseReads(app, cacheOf, needs, (name) => fleet.add(name));
  adviseEvictions(app, cacheOf, needs);
  return fleet;
}

function isToken(store: CacheOptions['store']): store is Token {
  return store !== undefined && typeof store !== 'object';
}

function shelfOf(app: ExtensionSetup, name: string, { store, max = 1000 }: CacheOptions): Shelf {
  if (store === undefined) return new MemoryShelf(max);
  let found: CacheStore | undefined;
  const resolve = (): CacheStore => (found ??= isToken(store) ? (app.lookUp.get(store) as CacheStore) : store);
  return new StoreShelf(name, new StoreLink(name, resolve, app.log), app);
}

function adviseReads(
  app: ExtensionSetup,
  cacheOf: CacheOf,
  needs: readonly Token[],
  onMemory: (name: string) => void,
): void {
  const firstOptions = new Map<string, CacheOptions>();
  const ids = new Set<string>();
  cacheable.addTo(
    app,
    ({ bean, label, annotation }) => {
      const { name, ttl, max, key, store } = annotation;
      const first = firstOptions.get(name) ?? annotation;
      firstOptions.set(name, first);
      if (first.max !== max || first.store !== store)
        throw refuse(`${label} gives the cache "${name}" another max or store than an earlier method.`);
      if (store !== undefined && max !== undefined)
        throw refuse(`${label} has a store, which max cannot bound. Give it a ttl.`);
      if (isToken(store) && !app.lookUp.has(store))
        throw StartupError.of('TYMBAL_MISSING_BEAN', `No bean is the store of ${label}.`);

      let id = `${bean} ${label}`;
      while (ids.has(id)) id += '+';
      ids.add(id);
      const method = { id, label, ttl };
      const cache = cacheOf(name, annotation);
      cache.admit(method);
      if (store === undefined) onMemory(name);
      const count = (result: 'hit' | 'miss'): void =>
        app.measure({
          name: result === 'hit' ? 'tymbal_cache_hits_total' : 'tymbal_cache_misses_total',
          help: `Lookups that were a ${result}.`,
          labels: { cache: name },
          amount: 1,
        });
      return async ({ args, proceed }) =>
        cache.get({
          key: keyOf(partsOf(args, key, label), label),
          method,
          args,
          count,
          proceed: async () => reusable(await proceed(), label),
        });
    },
    needs,
  );
}

function adviseEvictions(app: ExtensionSetup, cacheOf: CacheOf, needs: readonly Token[]): void {
  const advise: Advice<unknown>['advise'] = ({ type, method, label }) => {
    const targets = evicting.annotation.all(type, method).map(({ name, key, all }) => {
      if (!declaredCaches.has(name)) throw refuse(`${label} evicts from "${name}", which no @Cacheable names.`);
      if (all && key) throw refuse(`${label} has both key and all in its @CacheEvict.`);
      if (all) return { name, keyFor: () => undefined };
      const check = mismatchWarning(app, name, label);
      if (isMainThread) check(declaredShape(type, method, key !== undefined));
      const keyFor = (args: readonly unknown[]): string => {
        const parts = partsOf(args, key, label);
        check(shapeOf(parts));
        return keyOf(parts, label);
      };
      return { name, keyFor };
    });
    return async ({ args, proceed }) => {
      const keys = targets.map(({ keyFor }) => keyFor(args));
      try {
        return await proceed();
      } finally {
        // Also after a failure, which may have changed something.
        await Promise.all(targets.map(({ name }, at) => cacheOf(name, declaredCaches.get(name)!).evict(keys[at])));
      }
    };
  };
  // Inside the method's own transaction, so that its listeners find the cache evicted. But outside its own cache, whose
  // hit must not skip the eviction.
  for (const depth of [DEPTHS.outerEviction, DEPTHS.innerEviction]) {
    const adviseHere: typeof advise = (target) => {
      const isCached = cacheable.annotation.has(target.type, target.method);
      return isCached === (depth === DEPTHS.outerEviction) ? advise(target) : (call) => call.proceed();
    };
    evicting.addTo(app, adviseHere, needs, depth);
  }
}

/** Gives a function that warns, once, of an eviction whose key is unlike that of every method that fills the cache. */
function mismatchWarning(app: ExtensionSetup, name: string, label: string): (shape: KeyShape) => void {
  const { annotation } = cacheable;
  const readers = app.lookUp.annotated(annotation).flatMap(({ type }) =>
    [...annotation.methods(type)]
      .filter(([, value]) => value.name === name)
      .map(([method, value]) => ({
        label: `${type.name}.${String(method)}`,
        shape: declaredShape(type, String(method), value.key !== undefined),
      })),
  );
  let isQuiet = readers.length === 0;
  return (shape) => {
    if (isQuiet || readers.some((reader) => canMatch(reader.shape, shape))) return;
    isQuiet = true;
    const labels = [...new Set(readers.map((reader) => reader.label))].join(' and ');
    app.log.warn(
      `${label} evicts from "${name}" by a key that differs, in the number or the types of its parts, from that of ` +
        `${labels}, whose values therefore stay. Give the decorators a \`key\` that makes the same value, ` +
        'such as `key: (id) => id`, or evict with `all: true`.',
    );
  };
}

function reusable(value: unknown, label: string): unknown {
  const body: unknown = value instanceof ResponseEntity ? value.value : value;
  const isReadOnce = typeof body === 'object' && body !== null && (Symbol.asyncIterator in body || 'bodyUsed' in body);
  if (!isReadOnce) return value;
  throw new TypeError(`${label} returned a stream or a Response, which can be read only once and so cannot be cached.`);
}
