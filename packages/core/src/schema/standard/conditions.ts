import type { Json } from '../json-forms.js';
import { CONDITIONS, type Condition, type Notes } from './description.js';
import { patternTest } from './keys.js';

// A constraint drops no field by itself, but it may be all that tells two options of a union apart.

type Bound = (value: number, bound: number) => boolean;
/** Undefined for a value that a keyword says nothing about. */
type Measure = (value: unknown) => number | undefined;

const atLeast: Bound = (value, bound) => value >= bound;
const atMost: Bound = (value, bound) => value <= bound;
const amount: Measure = (value) => (typeof value === 'number' ? value : undefined);
const length: Measure = (value) => (typeof value === 'string' ? value.length : undefined);
const items: Measure = (value) => (Array.isArray(value) ? value.length : undefined);

const BOUNDS: Record<string, readonly [Measure, Bound]> = {
  minimum: [amount, atLeast],
  maximum: [amount, atMost],
  exclusiveMinimum: [amount, (value, bound) => value > bound],
  exclusiveMaximum: [amount, (value, bound) => value < bound],
  multipleOf: [amount, (value, step) => Math.abs(value - Math.round(value / step) * step) < Math.abs(step) * 1e-9],
  minLength: [length, atLeast],
  maxLength: [length, atMost],
  minItems: [items, atLeast],
  maxItems: [items, atMost],
};

/** What a node demands of a value besides its structure: by its keywords, and by its library's own tests. */
export function conditionsOf(json: Json): Condition[] {
  const conditions = [...((json as Notes)[CONDITIONS] ?? [])];
  for (const [keyword, [measure, holds]] of Object.entries(BOUNDS)) {
    const bound = json[keyword];
    if (typeof bound !== 'number') continue;
    conditions.push((value) => {
      const measured = measure(value);
      return measured === undefined || holds(measured, bound);
    });
  }
  const { type, pattern, not } = json;
  if (type === 'integer') conditions.push(Number.isInteger);
  if (typeof pattern === 'string') {
    const matches = patternTest(pattern);
    conditions.push((value) => typeof value !== 'string' || matches(value));
  }
  if (typeof not === 'object' && not !== null) conditions.push(...exclusionsOf(not as Json));
  return conditions;
}

/** Follows a `not` of listed values, or of bounds. */
function exclusionsOf(json: Json): Condition[] {
  if (Array.isArray(json['anyOf'])) return json['anyOf'].flatMap(exclusionsOf);
  const listed = 'const' in json ? [json['const']] : json['enum'];
  if (Array.isArray(listed)) return [(value) => !listed.includes(value)];
  const conditions = conditionsOf(json);
  return conditions.length === 0 ? [] : [(value) => !conditions.every((holds) => holds(value))];
}
