import { addFeature, turnedOnBy, type FeatureOptions } from '../registry.js';
import type { CorsOptions } from './cors.js';

declare module '../registry.js' {
  interface FeatureOptions {
    /** Lets other sites' pages call the application. `true` allows any origin, without credentials. */
    readonly cors?: CorsOptions | boolean;
  }
}

const byOption = turnedOnBy('cors', () => import('./cors.js'));

addFeature({
  ...byOption,
  load({ cors }, listAt) {
    const origin = listAt('server.cors.origin');
    return byOption.load({ cors: origin === undefined ? cors : withOrigin(cors, origin) }, listAt);
  },
});

/** What the code says wins. */
function withOrigin(cors: FeatureOptions['cors'], origin: readonly string[]): FeatureOptions['cors'] {
  if (cors === undefined || cors === true) return { origin };
  const lacksOrigin = typeof cors === 'object' && cors !== null && cors.origin === undefined;
  return lacksOrigin ? { ...cors, origin } : cors;
}
