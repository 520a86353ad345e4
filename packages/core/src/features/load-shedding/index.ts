import { addFeature, turnedOnBy } from '../registry.js';
import type { LoadSheddingOptions } from './load-shedding.js';

declare module '../registry.js' {
  interface FeatureOptions {
    /** Answers 503 while the event loop lags. */
    readonly loadShedding?: LoadSheddingOptions | boolean;
  }
}

addFeature(turnedOnBy('loadShedding', () => import('./load-shedding.js')));
