import { addFeature, turnedOnBy } from '../registry.js';
import type { TrustedProxies } from './trust-proxy.js';

declare module '../registry.js' {
  interface FeatureOptions {
    /** The proxies whose `X-Forwarded-For` and `X-Forwarded-Proto` set `ctx.ip` and `ctx.scheme`. */
    readonly trustProxy?: TrustedProxies | false;
  }
}

const byOption = turnedOnBy('trustProxy', () => import('./trust-proxy.js'));

addFeature({
  ...byOption,
  load({ trustProxy }, listAt) {
    const configured = proxiesOf(listAt('server.trust-proxy'));
    // What the code says wins.
    return byOption.load({ trustProxy: trustProxy === undefined ? configured : trustProxy }, listAt);
  },
});

function proxiesOf(items: readonly string[] | undefined): TrustedProxies | false {
  if (items === undefined) return false;
  const text = items.join();
  if (text === 'false') return false;
  return /^\d+$/.test(text) ? Number(text) : items;
}
