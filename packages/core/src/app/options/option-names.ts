import type { Diagnostics } from '../../base/errors/startup-error.js';
import { features, type FeatureOptions } from './features.js';
import type { AppOptions } from './options.js';

/** The compiler holds this to the type. */
const NAMES: Readonly<Record<Exclude<keyof AppOptions, keyof FeatureOptions>, true>> = {
  components: true,
  scan: true,
  rootPath: true,
  versioning: true,
  etag: true,
  config: true,
  host: true,
  cluster: true,
  logger: true,
  beanFactory: true,
  executor: true,
  executors: true,
  pool: true,
  pipeline: true,
  transport: true,
  ioThreads: true,
  middleware: true,
  tls: true,
  http2: true,
  limits: true,
  extensions: true,
  cookieSecret: true,
  requestContext: true,
  signals: true,
};

/** Without a type check, a misspelt option would leave its feature off without a word. */
export function checkOptionNames(options: AppOptions, diagnostics: Diagnostics): void {
  for (const name of Object.keys(options)) {
    const isKnown = Object.hasOwn(NAMES, name) || features.some(({ option }) => option === name);
    if (!isKnown) diagnostics.report('TYMBAL_INVALID_OPTION', `createApp has no option "${name}".`);
  }
}
