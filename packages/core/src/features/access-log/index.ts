import { addFeature, turnedOnBy } from '../registry.js';
import type { AccessLogOptions } from './access-log.js';

declare module '../registry.js' {
  interface FeatureOptions {
    /** Logs one line for each request, with secrets redacted. */
    readonly accessLog?: AccessLogOptions | boolean;
  }
}

addFeature(turnedOnBy('accessLog', () => import('./access-log.js')));
