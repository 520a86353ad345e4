import { checkOptions, optionRules } from '../../base/index.js';
import type { Extension } from '../../extension/index.js';
import { openApiDocument } from './document.js';
import type { OpenApiOptions } from './options.js';
import { sendAs, servePage, type Serve } from './page.js';

const isPath = (value: unknown): boolean => typeof value === 'string' && /^\/[^:{}*?#]*$/.test(value);

export function feature(option: true | OpenApiOptions): Extension {
  const options = option === true ? {} : option;
  return {
    name: 'openapi',
    configure() {
      checkOptions('openapi', options, {
        title: optionRules.text,
        version: optionRules.text,
        description: optionRules.text,
        servers: [
          (value) => Array.isArray(value) && value.every((one) => typeof (one?.url ?? one) === 'string'),
          'a list of URLs, or of { url, description }',
        ],
        path: [isPath, 'a path without variables, such as /openapi.json'],
        page: [(value) => typeof value === 'boolean' || isPath(value), 'a path without variables, or false'],
        intercepted: optionRules.flag,
      });
    },
    async start(app) {
      const { title = 'API', path = '/openapi.json', page = true, intercepted = false } = options;
      const serve: Serve = (at, handle) => {
        app.addRoute({ method: 'GET', path: at, intercepted, handle });
        return app.routes.at(-1)!.path;
      };
      const document = JSON.stringify(await openApiDocument(app, options));
      const url = serve(path, (ctx) => sendAs(ctx, 'application/json', document));
      if (page !== false) servePage({ path: page === true ? '/docs' : page, title, url }, serve, app.log);
    },
  };
}
