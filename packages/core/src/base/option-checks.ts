import { inspect } from 'node:util';
import { Diagnostics, StartupError } from './errors/startup-error.js';

/** A test of a value, and the words for what passes it. */
export type OptionRule = readonly [test: (value: unknown) => boolean, wanted: string];

/** In milliseconds. Node fires a longer timer at once. */
export const LONGEST_TIMER = 2 ** 31 - 1;
/** RFC 9110, 5.6.2. */
export const TOKEN = "[\\w!#$%&'*+.^`|~-]+";
const NAME = new RegExp(`^${TOKEN}$`);

export function isDuration(value: unknown): boolean {
  return typeof value === 'number' && value > 0 && value <= LONGEST_TIMER;
}

/** The usual rules for {@link checkOptions}. */
export const optionRules = {
  flag: [(value) => typeof value === 'boolean', 'true or false'] as OptionRule,
  text: [(value) => typeof value === 'string', 'a string'] as OptionRule,
  callback: [(value) => typeof value === 'function', 'a function'] as OptionRule,
  /** As long as a timer can wait. */
  duration: [isDuration, 'a positive number of milliseconds'] as OptionRule,
  /** The same, or none. */
  delay: [
    (value) => value === 0 || isDuration(value),
    `a number of milliseconds from 0 to ${LONGEST_TIMER}`,
  ] as OptionRule,
  /** Of headers or verbs. */
  names: [
    (value) => Array.isArray(value) && value.every((name) => typeof name === 'string' && NAME.test(name)),
    'a list of names',
  ] as OptionRule,
  wholeNumber: (least: number, most = Infinity): OptionRule => [
    (value) => Number.isSafeInteger(value) && (value as number) >= least && (value as number) <= most,
    most === Infinity ? `a whole number of at least ${least}` : `a whole number from ${least} to ${most}`,
  ],
  oneOf: (...choices: string[]): OptionRule => [
    (value) => choices.includes(value as string),
    `one of ${choices.join(', ')}`,
  ],
};

export type OptionRules<T> = { readonly [Key in keyof T]-?: OptionRule };

function isNot(name: string, value: unknown, wanted: string): string {
  return `${name} is ${inspect(value)}, not ${wanted}.`;
}

/** The error for an option that no rule covers: "`name` is `value`, not `wanted`." */
export function invalidOption(name: string, value: unknown, wanted: string): StartupError {
  return StartupError.of('TYMBAL_INVALID_OPTION', isNot(name, value, wanted));
}

/** What is wrong with each of some options, by key. `nameOf` says what a message calls one. */
export function optionFaults<T extends object>(
  nameOf: (key: string) => string,
  given: T,
  rules: OptionRules<T>,
  required: readonly string[] = [],
): Map<string, string> {
  const faults = new Map<string, string>();
  for (const key of new Set([...Object.keys(given), ...required]) as Set<keyof T & string>) {
    if (!Object.hasOwn(rules, key)) faults.set(key, `${nameOf(key)} is not one of ${Object.keys(rules).join(', ')}.`);
    else if ((given[key] !== undefined || required.includes(key)) && !rules[key][0](given[key])) {
      faults.set(key, isNot(nameOf(key), given[key], rules[key][1]));
    }
  }
  return faults;
}

/**
 * Throws a `StartupError` that lists every option which breaks its rule. An unknown one counts too, since a misspelt
 * option would leave a protection off without a word.
 *
 * @example checkOptions('audit', options, { keep: optionRules.duration }, ['keep']);
 */
export function checkOptions<T extends object>(
  name: string,
  given: T,
  rules: OptionRules<T>,
  required: readonly (keyof T & string)[] = [],
): T {
  if (Object.prototype.toString.call(given) !== '[object Object]')
    throw invalidOption(name, given, 'an object of options');
  const diagnostics = new Diagnostics();
  for (const fault of optionFaults((key) => `${name}.${key}`, given, rules, required).values())
    diagnostics.report('TYMBAL_INVALID_OPTION', fault);
  diagnostics.throwIfAny();
  return given;
}
