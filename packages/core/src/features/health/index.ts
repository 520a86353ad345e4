import { addFeature, turnedOnBy } from '../registry.js';
import type { HealthOptions } from './health.js';

export { HealthIndicator } from './health-indicator.js';

declare module '../registry.js' {
  interface FeatureOptions {
    /** Serves `/health/live` and `/health/ready`. */
    readonly health?: HealthOptions | boolean;
  }
}

addFeature(turnedOnBy('health', () => import('./health.js')));
