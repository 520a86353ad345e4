import { addFeature } from '../registry.js';
import { loggers } from './logger.js';

export { Logger } from './logger.js';

addFeature({ threads: 'always', load: loggers });
