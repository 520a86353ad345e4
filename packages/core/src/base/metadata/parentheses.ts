import { startupError } from '../errors/startup-error.js';

/**
 * Refuses `@Name` written for `@Name()`, given the first argument of a decorator factory that never takes a class.
 * Without a type check, as under tsx, the mistake would drop a route or a guard without a word.
 */
export function requireParentheses(name: string, first: unknown): void {
  const isPrototype = typeof first === 'object' && first !== null && first.constructor?.prototype === first;
  const owner = isPrototype ? first.constructor : first;
  if (typeof owner !== 'function') return;
  throw startupError('TYMBAL_INVALID_BEAN', `@${name} in ${owner.name} needs parentheses: write @${name}(...).`);
}
