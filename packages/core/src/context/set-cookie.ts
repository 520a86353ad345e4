import { createRequire } from 'node:module';
import type { CookieOptions } from './request-context.js';

let library: typeof import('cookie') | undefined;

/** The value is percent-encoded; a name or an attribute that could break out of the header is an error. */
export function formatCookie(name: string, value: string, options: CookieOptions = {}): string {
  library ??= createRequire(import.meta.url)('cookie') as typeof import('cookie');
  return library.serialize(name, value, { path: '/', ...options });
}
