import { addFeature } from '../registry.js';
import { sentry } from './sentry.js';

addFeature({ threads: 'always', load: sentry });
