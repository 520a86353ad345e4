import type { CorsOptions } from '../../features/cors/cors.js';
import type { TrustedProxies } from '../../features/trust-proxy/trust-proxy.js';

/** What differs between deployments, and so can come from configuration. */
export interface DeployedOptions {
  readonly trustProxy: readonly string[] | undefined;
  readonly corsOrigin: readonly string[] | undefined;
}

/** What the code says wins. */
export function withDeployedOptions<
  Options extends { readonly trustProxy?: TrustedProxies | false; readonly cors?: CorsOptions | boolean },
>(options: Options, { trustProxy, corsOrigin }: DeployedOptions): Options {
  const cors = options.cors === undefined || options.cors === true ? {} : options.cors;
  const origin = cors && typeof cors === 'object' && cors.origin === undefined && corsOrigin;
  return {
    ...options,
    ...(options.trustProxy === undefined && trustProxy && { trustProxy: proxyOption(trustProxy) }),
    ...(origin && { cors: { ...cors, origin } }),
  };
}

function proxyOption(items: readonly string[]): TrustedProxies | false {
  const text = items.join();
  return text === 'false' ? false : /^\d+$/.test(text) ? Number(text) : items;
}
