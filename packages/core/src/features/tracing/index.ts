import { addFeature, turnedOnBy } from '../registry.js';

declare module '../registry.js' {
  interface FeatureOptions {
    /** Makes OpenTelemetry spans for requests and offloaded work. Needs `@opentelemetry/api`. */
    readonly tracing?: boolean;
  }
}

addFeature(turnedOnBy('tracing', () => import('./tracing.js')));
