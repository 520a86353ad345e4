import { checkOptions, type OptionRule } from '../../base/index.js';
import type { Extension } from '../../extension/index.js';
import { filterExtension } from '../filter-extension.js';

/** Values by header name. `false` drops a header. */
export type SecurityHeaders = Readonly<Record<string, string | false | undefined>>;

const HSTS = 'strict-transport-security';

/** Those that are `false` are known, and sent only if they are given a value. */
const DEFAULTS: SecurityHeaders = {
  'content-security-policy':
    "default-src 'self'; base-uri 'self'; form-action 'self'; frame-ancestors 'self'; object-src 'none'",
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'no-referrer',
  [HSTS]: 'max-age=31536000',
  'x-content-type-options': 'nosniff',
  'x-frame-options': 'SAMEORIGIN',
  'content-security-policy-report-only': false,
  'cross-origin-embedder-policy': false,
  'origin-agent-cluster': false,
  'permissions-policy': false,
  'reporting-endpoints': false,
  'x-dns-prefetch-control': false,
  'x-permitted-cross-domain-policies': false,
  'x-xss-protection': false,
};

const aValue: OptionRule = [
  (value) => value === false || (typeof value === 'string' && /^[\x20-\x7e]+$/.test(value)),
  'one line of ASCII, or false',
];

export function feature(option: true | SecurityHeaders): Extension {
  return filterExtension('securityHeaders', () => {
    const rules = Object.fromEntries(Object.keys(DEFAULTS).map((name) => [name, aValue]));
    const overrides = checkOptions('securityHeaders', option === true ? {} : inLowerCase(option), rules);
    const secure = Object.entries(DEFAULTS)
      .map(([name, value]) => [name, overrides[name] ?? value])
      .filter((header): header is [string, string] => header[1] !== false);
    // RFC 6797, 7.2: never over a connection that is not secure.
    const plain = secure.filter(([name]) => name !== HSTS);
    return {
      response(ctx, { headers }) {
        for (const [name, value] of ctx.scheme === 'https' ? secure : plain) {
          if (!headers.has(name)) headers.append(name, value);
        }
      },
    };
  });
}

function inLowerCase(headers: SecurityHeaders): SecurityHeaders {
  if (typeof headers !== 'object' || headers === null) return headers;
  return Object.fromEntries(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value]));
}
