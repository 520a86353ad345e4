import { defineStarter } from '#core';
import type { Part } from '../part.js';
import { readSettings } from '../settings.js';
import { EvictionRelay } from './eviction-relay.js';
import { Leases } from './leases.js';
import { RateLimitTable } from './rate-limit-table.js';

/** The embedded database has no other instance to tell, and a relay would keep cached methods off the pool's threads. */
const onServer = defineStarter({ name: 'postgres', components: [EvictionRelay] });

export const fleet: Part = {
  components: [Leases, RateLimitTable],
  configure: (app) => readSettings(app).location.kind === 'server' && onServer().configure!(app),
  start: (app) => app.lockSchedules(() => app.get(Leases).open(), { fallback: true }),
};
