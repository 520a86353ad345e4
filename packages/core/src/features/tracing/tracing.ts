import { invalidOption, StartupError } from '../../base/index.js';
import type { Extension } from '../../extension/index.js';

export function feature(option: true): Extension {
  return {
    name: 'tracing',
    async configure() {
      if (option !== true) throw invalidOption('tracing', option, 'true or false');
      await import('@opentelemetry/api').catch((error: unknown) => {
        const message = '`tracing` needs a package that could not be loaded. Run `npm install @opentelemetry/api`.';
        throw StartupError.of('TYMBAL_INVALID_OPTION', message, error);
      });
    },
    async start(app) {
      app.addFilter((await import('./spans.js')).spanFilter(app.redaction));
    },
  };
}
