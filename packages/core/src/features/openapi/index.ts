import { addFeature, turnedOnBy } from '../registry.js';
import type { OpenApiOptions } from './options.js';

export { SecurityScheme } from './security-scheme.js';

declare module '../registry.js' {
  interface FeatureOptions {
    /** Serves an OpenAPI 3.1 document of the routes, and an interactive page. */
    readonly openapi?: OpenApiOptions | boolean;
  }
}

addFeature({
  ...turnedOnBy('openapi', () => import('./extension.js')),
  async document(routes, { openapi }) {
    const { openApiDocument } = await import('./document.js');
    return openApiDocument(routes, typeof openapi === 'object' ? openapi : {});
  },
});

// `@SecurityScheme` is read without the option too, by `inspect`.
addFeature({ threads: 'never', load: () => ({ name: 'security-schemes' }) });
