import { addFeature, turnedOnBy } from '../registry.js';
import type { StaticOption } from './options.js';

declare module '../registry.js' {
  interface FeatureOptions {
    /** Folders whose files are served where no controller has the path. */
    readonly static?: StaticOption | false;
  }
}

addFeature(turnedOnBy('static', () => import('./static-files.js')));
