import type { Diagnostics } from '../../base/errors/startup-error.js';
import type { AppOptions } from './options.js';

/** The compiler holds this to the type. */
const NAMES: Readonly<Record<keyof AppOptions, true>> = {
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
  tracing: true,
  metrics: true,
  health: true,
  trustProxy: true,
  accessLog: true,
  securityHeaders: true,
  cors: true,
  loadShedding: true,
  rateLimit: true,
  compression: true,
  openapi: true,
  mount: true,
  static: true,
};

/** Without a type check, a misspelt option would leave its feature off without a word. */
export function checkOptionNames(options: AppOptions, diagnostics: Diagnostics): void {
  for (const name of Object.keys(options)) {
    if (!Object.hasOwn(NAMES, name)) diagnostics.report('TYMBAL_INVALID_OPTION', `createApp has no option "${name}".`);
  }
}
