import { addFeature } from '../registry.js';
import { retries } from './retry.js';

export { Retryable } from './retry.js';

addFeature({ threads: 'always', load: retries });
