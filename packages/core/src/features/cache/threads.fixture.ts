import { randomUUID } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import { Cache } from './cache.js';
import { Evictions } from './evictions.js';
import { MemoryShelf } from './memory-shelf.js';
import { StoreLink } from './store-link.js';
import { StoreShelf } from './store-shelf.js';

export function gate() {
  let open;
  return Object.assign(new Promise((resolve) => (open = resolve)), { open });
}

/** The cache `c` of one thread, by default in a process of its own. Its timers fire only at `passTime`. */
export function openCache(t, { store, ttl, process = randomUUID() } = {}) {
  const closing = new AbortController();
  t.after(() => closing.abort());
  const [warnings, counts, awaited, timers] = [[], [], [], new Set()];
  const log = { warn: (_, message) => warnings.push(message) };
  const timer = (_, work) => {
    timers.add(work);
    return () => timers.delete(work);
  };
  const app = { log, closing: closing.signal, waitUntil: (work) => awaited.push(work) };
  const shelf = store ? new StoreShelf('c', new StoreLink('c', () => store, log, timer), app) : new MemoryShelf(10);
  const cache = new Cache('c', shelf, new Evictions(closing.signal, process));
  const method = { id: 'books Books.find', label: 'Books.find', ttl };
  cache.admit(method);
  return {
    warnings,
    counts,
    timers,
    get: (key, proceed, ...args) => cache.get({ key, method, args, proceed, count: (result) => counts.push(result) }),
    evict: (key?) => cache.evict(key),
    async passTime() {
      const due = [...timers];
      timers.clear();
      for (const work of due) work();
      await setImmediate();
    },
    async close() {
      closing.abort();
      await Promise.all(awaited);
    },
  };
}
