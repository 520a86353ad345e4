import { addFeature, turnedOnBy } from '../registry.js';
import type { Mounts } from './mount.js';

declare module '../registry.js' {
  interface FeatureOptions {
    /** Hands every request under a path to a web handler, such as better-auth's. */
    readonly mount?: Mounts;
  }
}

addFeature(turnedOnBy('mount', () => import('./mount.js')));
