import type { FeatureOptions } from './features.js';

const deployed = new WeakMap<FeatureOptions, FeatureOptions>();

/** Notes what configuration says for an application's options. What the code says wins. */
export function addConfiguredOptions(options: FeatureOptions, list: (key: string) => string[] | undefined): void {
  const proxies = options.trustProxy === undefined ? list('server.trust-proxy') : undefined;
  const cors = options.cors === undefined || options.cors === true ? {} : options.cors;
  const origin = cors && typeof cors === 'object' && cors.origin === undefined && list('server.cors.origin');
  deployed.set(options, {
    ...(proxies && { trustProxy: proxyOption(proxies) }),
    ...(origin && { cors: { ...cors, origin } }),
  });
}

export function withConfiguredOptions(options: FeatureOptions): FeatureOptions {
  return { ...options, ...deployed.get(options) };
}

function proxyOption(items: string[]): FeatureOptions['trustProxy'] {
  const text = items.join();
  return text === 'false' ? false : /^\d+$/.test(text) ? Number(text) : items;
}
