import { addFeature, turnedOnBy } from '../registry.js';
import type { CompressionOptions } from './compression.js';

declare module '../registry.js' {
  interface FeatureOptions {
    /** Compresses responses with Brotli or gzip. */
    readonly compression?: boolean | CompressionOptions;
  }
}

addFeature(turnedOnBy('compression', () => import('./compression.js')));
