import { addFeature, turnedOnBy } from '../registry.js';
import type { MetricsOptions } from './options.js';

declare module '../registry.js' {
  interface FeatureOptions {
    /** Serves Prometheus metrics at `/metrics`, and makes prom-client's `Registry` a bean. */
    readonly metrics?: MetricsOptions | boolean;
  }
}

addFeature(turnedOnBy('metrics', () => import('./metrics.js')));
