import { invalidOption, optionRules } from '../../base/index.js';
import type { Token } from '../../beans/index.js';
import { AsyncAnnotation, type MethodMarker } from '../async-annotation.js';

/** The part of Keyv's interface that a cache uses. */
export interface CacheStore {
  get(key: string): unknown;
  set(key: string, value: unknown, ttl?: number): unknown;
  delete(key: string): unknown;
}

/** Is given the method's arguments, and gives what stands for them. */
type KeyFunction = { key(...args: unknown[]): unknown }['key'];

export interface CacheOptions {
  /** Milliseconds for which a value is kept. By default, until it is evicted or pushed out. */
  readonly ttl?: number;
  /** How many values are kept in memory; 1,000 by default. */
  readonly max?: number;
  readonly key?: KeyFunction;
  /** In place of memory: a Keyv, or the token of a bean that is one. */
  readonly store?: CacheStore | Token;
}

export interface EvictOptions {
  readonly key?: KeyFunction;
  /** Evicts every value of the cache. */
  readonly all?: boolean;
}

const name = optionRules.text;

/** A transaction lies between the last two. */
export const DEPTHS = { outerEviction: 2, read: 3, innerEviction: 5 };

export const cacheable = new AsyncAnnotation<CacheOptions & { readonly name: string }>('Cacheable', DEPTHS.read, {
  name,
  ttl: optionRules.wholeNumber(1),
  max: optionRules.wholeNumber(1),
  key: optionRules.callback,
  store: [
    (value) =>
      typeof value !== 'object' ||
      ['get', 'set', 'delete'].every((method) => typeof Reflect.get(Object(value), method) === 'function'),
    "a Keyv, or a bean's token",
  ],
});
export const evicting = new AsyncAnnotation<EvictOptions & { readonly name: string }>(
  'CacheEvict',
  DEPTHS.outerEviction,
  { name, key: optionRules.callback, all: optionRules.flag },
  true,
);

/** The last declaration of each name, for a thread that evicts from a cache but has no bean that fills it. */
export const declaredCaches = new Map<string, CacheOptions>();

function checkName(decorator: string, given: unknown): void {
  if (typeof given !== 'string' || given === '')
    throw invalidOption(`@${decorator}'s first argument`, given, "a cache's name");
}

/**
 * Keeps an async method's results by its arguments. Every caller gets the same value, so do not change it, and put the
 * current user in the key if the result depends on who asks.
 *
 * @example @Cacheable('books', { ttl: 60_000 }) async find(id: number) {}
 */
export function Cacheable(name: string, options: CacheOptions = {}): MethodMarker {
  checkName('Cacheable', name);
  declaredCaches.set(name, options);
  return cacheable.mark({ ...options, name });
}

/**
 * Drops a cached value when an async method ends.
 *
 * @example @CacheEvict('books', { key: (book: Book) => book.id }) async save(book: Book) {}
 */
export function CacheEvict(name: string, options: EvictOptions = {}): MethodMarker {
  checkName('CacheEvict', name);
  return evicting.mark({ ...options, name });
}
