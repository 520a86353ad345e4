import { addFeature } from '../registry.js';
import { caches } from './extension.js';

export { Cacheable, CacheEvict } from './decorators.js';
export { CacheRelay } from './relay.js';

addFeature({ threads: 'always', load: caches });
