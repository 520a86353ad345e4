import libraries from '#core-libraries';
import type { CookieOptions } from './request-context.js';

/** The newest first: it signs, and all of them verify. */
export type CookieSecrets = readonly string[];

const library = libraries.cookie as () => typeof import('cookie');
const crypto = (): typeof import('node:crypto') => process.getBuiltinModule('node:crypto');

/** The value is percent-encoded; a name or an attribute that could break out of the header is an error. */
export function formatCookie(name: string, value: string, options: CookieOptions, secrets: CookieSecrets): string {
  const { signed, maxAge, ...attributes } = options;
  const text = signed ? `${value}.${macOf(name, String(value), needed(secrets, name)[0]!)}` : value;
  return library().serialize(name, text, {
    path: '/',
    ...attributes,
    // Rounding down to zero would delete the cookie.
    maxAge: maxAge !== undefined && maxAge > 0 ? Math.max(1, Math.round(maxAge)) : maxAge && Math.round(maxAge),
  });
}

export function parseCookies(header: string | undefined): Record<string, string | undefined> {
  return library().parse(header ?? '');
}

/** The value inside a signed cookie, or undefined if none of the secrets signed it under this name. */
export function verifyCookie(name: string, text: string | undefined, secrets: CookieSecrets): string | undefined {
  needed(secrets, name);
  const dot = text?.lastIndexOf('.') ?? -1;
  if (text === undefined || dot === -1) return undefined;
  const value = text.slice(0, dot);
  const given = Buffer.from(text.slice(dot + 1));
  const genuine = secrets.some((secret) => {
    const expected = Buffer.from(macOf(name, value, secret));
    return expected.length === given.length && crypto().timingSafeEqual(expected, given);
  });
  return genuine ? value : undefined;
}

function macOf(name: string, value: string, secret: string): string {
  // A cookie's name cannot hold `=`, so no other name and value give the same text.
  return crypto().createHmac('sha256', secret).update(`${name}=${value}`).digest('base64url');
}

function needed(secrets: CookieSecrets, name: string): CookieSecrets {
  if (secrets.length > 0) return secrets;
  throw new Error(`The signed cookie ${name} needs the option cookieSecret, or server.cookie-secret in configuration.`);
}

/** Why browsers would discard the cookie of a `Set-Cookie` line, if they would (RFC 6265bis, 5.6 and 5.7). */
export function whyDiscarded(line: string): string | undefined {
  const [pair = '', ...rest] = line.split(';');
  const attributes = rest.map((attribute) => attribute.trim().toLowerCase());
  const name = pair.split('=', 1)[0]!.trim();
  const has = (attribute: string): boolean => attributes.includes(attribute);
  const needsSecure =
    (has('samesite=none') && 'SameSite=None') ||
    (has('partitioned') && 'Partitioned') ||
    /^__(host|secure)-/i.exec(name)?.[0];
  let reason: string | undefined;
  if (pair.length - 1 > 4096) reason = 'its name and value are over 4,096 bytes';
  else if (needsSecure && !has('secure')) reason = `${needsSecure} needs Secure`;
  else if (/^__host-/i.test(name) && (!has('path=/') || attributes.some((each) => each.startsWith('domain=')))) {
    reason = '__Host- needs Path=/ and no Domain';
  }
  return reason && `Browsers will discard the cookie ${JSON.stringify(name.slice(0, 100))}: ${reason}.`;
}
