import type { Extension } from '../../extension/extension.js';
import type { OpenApiOptions } from '../../features/openapi/options.js';
import type { HealthOptions } from '../../features/health/health.js';
import type { MetricsOptions } from '../../features/metrics/options.js';
import type { CompressionOptions } from '../../features/compression/compression.js';
import type { StaticOption } from '../../features/static-files/options.js';
import type { AccessLogOptions } from '../../features/access-log/access-log.js';
import { withDeployedOptions, type DeployedOptions } from './configured-options.js';
import type { CorsOptions } from '../../features/cors/cors.js';
import type { LoadSheddingOptions } from '../../features/load-shedding/load-shedding.js';
import * as rateLimit from '../../features/rate-limit/rate-limit.js';
import type { SecurityHeaders } from '../../features/security-headers/security-headers.js';
import type { TrustedProxies } from '../../features/trust-proxy/trust-proxy.js';
import { events } from '../../features/events/events.js';
import { transactions } from '../../features/transactions/transactional.js';
import { caches } from '../../features/cache/extension.js';
import { retries } from '../../features/retry/retry.js';
import { circuitBreakers } from '../../features/circuit-breaker/circuit-breaker.js';
import { sentry } from '../../features/sentry/sentry.js';
import { sentryScopes } from '../../base/sentry.js';
import type { Mounts } from '../../features/mount/mount.js';

/** Makes a built-in feature from its option, which is `true` for the defaults. */
export type FeatureModule = { readonly feature: (option: never) => Extension };

/** The options that turn built-in features on. */
export interface FeatureOptions {
  /** Makes OpenTelemetry spans for requests and offloaded work. Needs `@opentelemetry/api`. */
  readonly tracing?: boolean;
  /** Serves Prometheus metrics at `/metrics`, and makes prom-client's `Registry` a bean. */
  readonly metrics?: MetricsOptions | boolean;
  /** Serves `/health/live` and `/health/ready`. */
  readonly health?: HealthOptions | boolean;
  /** The proxies whose `X-Forwarded-For` and `X-Forwarded-Proto` set `ctx.ip` and `ctx.scheme`. */
  readonly trustProxy?: TrustedProxies | false;
  /** Logs one line for each request, with secrets redacted. */
  readonly accessLog?: AccessLogOptions | boolean;
  /** Adds protective headers to every response. */
  readonly securityHeaders?: SecurityHeaders | boolean;
  /** Lets other sites' pages call the application. `true` allows any origin, without credentials. */
  readonly cors?: CorsOptions | boolean;
  /** Answers 503 while the event loop lags. */
  readonly loadShedding?: LoadSheddingOptions | boolean;
  /** Answers 429 to a client that sends too many requests. */
  readonly rateLimit?: rateLimit.RateLimitOptions | false;
  /** Compresses responses with Brotli or gzip. */
  readonly compression?: boolean | CompressionOptions;
  /** Serves an OpenAPI 3.1 document of the routes, and an interactive page. */
  readonly openapi?: OpenApiOptions | boolean;
  /** Hands every request under a path to a web handler, such as better-auth's. */
  readonly mount?: Mounts;
  /** Folders whose files are served where no controller has the path. */
  readonly static?: StaticOption | false;
}

/** Each feature's module, imported only when it is on. Their filters run in this order. */
const modules: { readonly [Name in keyof FeatureOptions]-?: () => Promise<FeatureModule> } = {
  tracing: () => import('../../features/tracing/tracing.js'),
  metrics: () => import('../../features/metrics/metrics.js'),
  health: () => import('../../features/health/health.js'),
  trustProxy: () => import('../../features/trust-proxy/trust-proxy.js'),
  accessLog: () => import('../../features/access-log/access-log.js'),
  compression: () => import('../../features/compression/compression.js'),
  securityHeaders: () => import('../../features/security-headers/security-headers.js'),
  cors: () => import('../../features/cors/cors.js'),
  loadShedding: () => import('../../features/load-shedding/load-shedding.js'),
  rateLimit: async () => rateLimit,
  openapi: () => import('../../features/openapi/extension.js'),
  mount: () => import('../../features/mount/mount.js'),
  static: () => import('../../features/static-files/static-files.js'),
};

/** The built-in features that the options ask for, as the ordinary extensions that they are. */
export async function loadFeatures(given: FeatureOptions, deployed: DeployedOptions): Promise<Extension[]> {
  const options = withDeployedOptions(given, deployed);
  const wanted = (Object.keys(modules) as (keyof FeatureOptions)[]).filter(
    // `@RateLimit` holds without the option.
    (name) => name === 'rateLimit' || (options[name] !== undefined && options[name] !== false),
  );
  const chosen = await Promise.all(
    wanted.map(async (name) =>
      (await (modules[name] as () => Promise<FeatureModule>)()).feature(options[name] as never),
    ),
  );
  // First, so that its filter is the outermost and hears of the others' errors.
  return [sentry(sentryScopes), ...chosen];
}

/** What annotations on services ask for. Each does nothing until its decorator is used, and every thread has them. */
export function serviceFeatures(): Extension[] {
  return [circuitBreakers(), retries(), caches(), transactions(), events()];
}
