import type { Extension } from '../../extension/extension.js';
import { aFlag, checkOptions, type Rule } from '../../base/option-checks.js';
import { JsonText } from '../../base/text/stringify.js';
import { openApiDocument } from './document.js';
import type { OpenApiOptions } from './options.js';
import { servePage, type Serve } from './page.js';

const isPath = (value: unknown): boolean => typeof value === 'string' && /^\/[^:{}*?#]*$/.test(value);
const aText: Rule = [(value) => typeof value === 'string', 'a string'];

export function feature(option: true | OpenApiOptions): Extension {
  const options = option === true ? {} : option;
  return {
    name: 'openapi',
    configure() {
      checkOptions('openapi', options, {
        title: aText,
        version: aText,
        description: aText,
        path: [isPath, 'a path without variables, such as /openapi.json'],
        page: [(value) => typeof value === 'boolean' || isPath(value), 'a path without variables, or false'],
        intercepted: aFlag,
      });
    },
    async start(app) {
      const { title = 'API', path = '/openapi.json', page = true, intercepted = false } = options;
      const serve: Serve = (at, handle) => {
        app.addRoute({ method: 'GET', path: at, intercepted, handle });
        return app.routes.at(-1)!.path;
      };
      const document = new JsonText(JSON.stringify(await openApiDocument(app, options)));
      const url = serve(path, () => document);
      if (page !== false) servePage({ path: page === true ? '/docs' : page, title, url }, serve, app.log);
    },
  };
}
