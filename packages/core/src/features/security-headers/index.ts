import { addFeature, turnedOnBy } from '../registry.js';
import type { SecurityHeaders } from './security-headers.js';

declare module '../registry.js' {
  interface FeatureOptions {
    /** Adds protective headers to every response. */
    readonly securityHeaders?: SecurityHeaders | boolean;
  }
}

addFeature(turnedOnBy('securityHeaders', () => import('./security-headers.js')));
