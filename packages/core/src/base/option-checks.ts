import { inspect } from 'node:util';
import { startupError, type StartupError } from './errors/startup-error.js';

/** A test of a value, and the words for what passes it. */
export type Rule = readonly [test: (value: unknown) => boolean, wanted: string];

const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;

export const aFlag: Rule = [(value) => typeof value === 'boolean', 'true or false'];
export const aFunction: Rule = [(value) => typeof value === 'function', 'a function'];
export const aDuration: Rule = [
  (value) => typeof value === 'number' && value > 0 && value <= Number.MAX_SAFE_INTEGER,
  'a positive number of milliseconds',
];
export const names: Rule = [
  (value) => Array.isArray(value) && value.every((name) => typeof name === 'string' && TOKEN.test(name)),
  'a list of names',
];

export function atLeast(least: number): Rule {
  return [(value) => Number.isSafeInteger(value) && (value as number) >= least, `a whole number of at least ${least}`];
}

export function oneOf(...choices: string[]): Rule {
  return [(value) => choices.includes(value as string), `one of ${choices.join(', ')}`];
}

export function invalidOption(name: string, value: unknown, wanted: string): StartupError {
  return startupError('TYMBAL_INVALID_OPTION', `${name} is ${inspect(value)}, not ${wanted}.`);
}

/** Refuses unknown keys too: a misspelt one would leave a protection off without a word. */
export function checkOptions<T extends object>(
  name: string,
  given: T,
  rules: { readonly [Key in keyof T]-?: Rule },
  required: readonly (keyof T & string)[] = [],
): T {
  if (Object.prototype.toString.call(given) !== '[object Object]') {
    throw invalidOption(name, given, 'an object of options');
  }
  for (const key of new Set([...Object.keys(given), ...required]) as Set<keyof T & string>) {
    if (!Object.hasOwn(rules, key)) {
      throw startupError('TYMBAL_INVALID_OPTION', `${name}.${key} is not one of ${Object.keys(rules).join(', ')}.`);
    }
    const [test, wanted] = rules[key];
    if (given[key] === undefined && !required.includes(key)) continue;
    if (!test(given[key])) throw invalidOption(`${name}.${key}`, given[key], wanted);
  }
  return given;
}
