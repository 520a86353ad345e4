import { addFeature } from '../registry.js';
import * as rateLimit from './rate-limit.js';

export { RateLimit } from './rate-limit.js';
export type { RateLimitStore } from './store.js';

declare module '../registry.js' {
  interface FeatureOptions {
    /** Answers 429 to a client that sends too many requests. */
    readonly rateLimit?: rateLimit.RateLimitOptions | false;
  }
}

// `@RateLimit` holds without the option.
addFeature({ option: 'rateLimit', threads: 'if-needed', load: (options) => rateLimit.feature(options.rateLimit) });
