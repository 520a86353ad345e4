import type { Json } from '../json-forms.js';
import { CONDITIONS, refusal, type Notes } from './description.js';

export type KeyTest = (key: string) => boolean;

const NOT_READ = ['if', '$dynamicRef', '$recursiveRef'];

/** Which keys a `propertyNames` allows. `resolve` gives what a reference stands for. */
export function keyTest(names: unknown, resolve: (pointer: string) => unknown): KeyTest {
  if (typeof names !== 'object' || names === null) return () => names !== false;
  const json = names as Json;
  const of = (inner: unknown): KeyTest => keyTest(inner, resolve);
  const { $ref, pattern, format, not, allOf = [], minLength = 0, maxLength = Infinity } = json;
  const unread = NOT_READ.find((keyword) => keyword in json);
  if (unread !== undefined) throw refusal(`keys that depend on "${unread}"`);
  if (format !== undefined && pattern === undefined) throw refusal(`keys of the format ${String(format)}`);

  const tests = (allOf as unknown[]).map(of);
  tests.push((key) => key.length >= (minLength as number) && key.length <= (maxLength as number));
  for (const holds of (json as Notes)[CONDITIONS] ?? []) tests.push((key) => holds(key) === true);
  if (typeof $ref === 'string') tests.push(of(resolve($ref)));
  if (typeof pattern === 'string') tests.push(patternTest(pattern));
  if (json['type'] === 'number' || json['type'] === 'integer') tests.push(patternTest('^-?\\d+(\\.\\d+)?$'));
  const listed = 'const' in json ? [json['const']] : json['enum'];
  if (Array.isArray(listed)) tests.push((key) => listed.some((one) => String(one) === key));
  const options = ((json['anyOf'] ?? json['oneOf']) as unknown[] | undefined)?.map(of);
  if (options !== undefined) tests.push((key) => options.some((test) => test(key)));
  if (not !== undefined) {
    const excluded = of(not);
    tests.push((key) => !excluded(key));
  }
  return (key) => tests.every((test) => test(key));
}

export function patternTest(source: string): KeyTest {
  const pattern = new RegExp(source, /\\[pP]\{|\\u\{/.test(source) ? 'u' : '');
  return (key) => pattern.test(key);
}
