import type { Extension } from '../../extension/index.js';
import { cacheable, evicting } from './decorators.js';

export function caches(): Extension {
  return {
    name: 'caches',
    async configure(app) {
      if (cacheable.used || evicting.used) (await import('./advice.js')).adviseCaches(app);
    },
  };
}
