import type { Class } from '../base/metadata/class.js';

/** What a bean is asked for by: its class, a class that it extends, or its name. */
export type Token<T = unknown> = Class<T> | string | symbol;

export function isToken(value: unknown): value is Token {
  return typeof value === 'function' || typeof value === 'string' || typeof value === 'symbol';
}

export function describeToken(token: Token): string {
  if (typeof token === 'function') return token.name || '(anonymous class)';
  return typeof token === 'string' ? JSON.stringify(token) : String(token);
}
