import { addFeature } from '../registry.js';
import { sentry } from './sentry.js';

addFeature({ threads: 'if-needed', load: sentry });
