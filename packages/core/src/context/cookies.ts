import libraries from '#core-libraries';
import type { CookieOptions } from './request-context.js';

/** The newest first: it signs, and all of them verify. */
export type CookieSecrets = readonly string[];

let library: typeof import('cookie') | undefined;
let crypto: typeof import('node:crypto') | undefined;

/** The value is percent-encoded; a name or an attribute that could break out of the header is an error. */
export function formatCookie(name: string, value: string, options: CookieOptions, secrets: CookieSecrets): string {
  const { signed, ...attributes } = options;
  const text = signed ? `${value}.${signatureOf(name, String(value), needed(secrets, name)[0]!)}` : value;
  return (library ??= libraries.cookie() as typeof import('cookie')).serialize(name, text, {
    path: '/',
    ...attributes,
  });
}

export function parseCookies(header: string | undefined): Record<string, string | undefined> {
  return (library ??= libraries.cookie() as typeof import('cookie')).parse(header ?? '');
}

/** The value inside a signed cookie, or undefined if none of the secrets signed it under this name. */
export function verifyCookie(name: string, text: string | undefined, secrets: CookieSecrets): string | undefined {
  needed(secrets, name);
  const dot = text?.lastIndexOf('.') ?? -1;
  if (text === undefined || dot === -1) return undefined;
  const value = text.slice(0, dot);
  const given = Buffer.from(text.slice(dot + 1));
  const genuine = secrets.some((secret) => {
    const expected = Buffer.from(signatureOf(name, value, secret));
    return expected.length === given.length && crypto!.timingSafeEqual(expected, given);
  });
  return genuine ? value : undefined;
}

function signatureOf(name: string, value: string, secret: string): string {
  crypto ??= libraries.crypto() as typeof import('node:crypto');
  // A cookie's name cannot hold `=`, so no other name and value give the same text.
  return crypto.createHmac('sha256', secret).update(`${name}=${value}`).digest('base64url');
}

function needed(secrets: CookieSecrets, name: string): CookieSecrets {
  if (secrets.length > 0) return secrets;
  throw new Error(`The signed cookie ${name} needs the option cookieSecret, or server.cookie-secret in configuration.`);
}
