import { invalidOption } from '../../base/index.js';
import type { RequestContext } from '../../web/index.js';

/** Decides on one origin, such as `https://app.example.com`. Only `true` allows it. */
export type OriginTest = (origin: string, ctx: RequestContext) => boolean | Promise<boolean>;

export type AllowedOrigins = string | RegExp | readonly (string | RegExp)[] | OriginTest;

/** As a browser writes one. `null`, which any site can send from a sandboxed frame, is not of this form. */
const ORIGIN = /^[a-z][a-z\d+.-]*:\/\/(?:[\w.-]+|\[[\da-f:.]+\])(?::\d{1,5})?$/;

/** No one owns this name, so a pattern that takes it takes strangers. */
const STRANGER = 'https://stranger.invalid';

/** Gives `*` for every origin, or else a test. */
export function compileOrigins(allowed: AllowedOrigins, credentials: boolean): '*' | OriginTest {
  if (typeof allowed === 'function') return (origin, ctx) => ORIGIN.test(origin) && allowed(origin, ctx);
  const items = [allowed].flat();
  const exact = new Set(items.filter((item) => !(item instanceof RegExp)).map(checkedOrigin));
  const patterns = items.filter((item) => item instanceof RegExp).map(checkedPattern);
  if (credentials && (exact.has('*') || exact.has('null') || patterns.some((pattern) => pattern.test(STRANGER)))) {
    throw invalidOption('cors.origin', allowed, 'particular sites: with credentials, any site could act as your users');
  }
  if (exact.has('*')) return '*';
  return (origin) => exact.has(origin) || (ORIGIN.test(origin) && patterns.some((pattern) => pattern.test(origin)));
}

/** An origin that no browser would send could never match, and is a mistake. */
function checkedOrigin(item: unknown): string {
  if (item === '*' || item === 'null') return item;
  if (typeof item === 'string' && ORIGIN.test(item)) {
    if (!/^https?:/.test(item) || (URL.canParse(item) && new URL(item).origin === item)) return item;
  }
  throw invalidOption(
    'cors.origin',
    item,
    "an origin such as 'https://app.example.com': in lower case, with no path, wildcard or default port",
  );
}

function checkedPattern(pattern: RegExp): RegExp {
  if (!pattern.source.endsWith('$')) {
    throw invalidOption('cors.origin', pattern, 'a pattern that ends in $, and so it matches longer host names too');
  }
  // With these flags `test` would carry on from its last match.
  return new RegExp(pattern.source, pattern.flags.replace(/[gy]/g, ''));
}
