import type { Extension } from '../../extension/index.js';
import { cacheable, evicting } from './decorators.js';
import type { Fleet } from './fleet.js';

export function caches(): Extension {
  let fleet: Fleet | undefined;
  return {
    name: 'caches',
    async configure(app) {
      if (cacheable.used || evicting.used) fleet = (await import('./advice.js')).adviseCaches(app);
    },
    start: () => fleet?.start(),
  };
}
