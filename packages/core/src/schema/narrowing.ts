import { isDeepStrictEqual } from 'node:util';
import { NATIVE, type Json } from './json-forms.js';

const LOWER_BOUNDS = ['minimum', 'exclusiveMinimum', 'minLength', 'minItems'];
const UPPER_BOUNDS = ['maximum', 'exclusiveMaximum', 'maxLength', 'maxItems'];
/** Where both stages have one of these, the value must meet both. */
const CONDITIONS = ['format', 'pattern', 'multipleOf', 'enum', 'const'];

/** Gives the schema that a `$ref` stands for, and any other as it is. */
type Resolve = (json: Json) => Json;

/**
 * The keywords to set on `first`, so that it also says what `later` demands of the same value. A later stage of another
 * type converts the value, so it demands nothing that can be said here.
 */
export function narrowing(first: Json, later: Json, resolve: Resolve, open: readonly Json[] = []): Json {
  const given = resolve(first);
  const wanted = resolve(later);
  if (open.includes(given)) return {};
  const narrow = (one: Json, other: Json): Json => ({ ...one, ...narrowing(one, other, resolve, [...open, given]) });
  const changed = (keywords: Json): Json =>
    Object.fromEntries(Object.entries(keywords).filter(([key, value]) => !isDeepStrictEqual(value, given[key])));

  const options = optionsOf(wanted);
  const own = optionsOf(given);
  if (own !== undefined) {
    const refusesNull = (options ?? [wanted]).every((one) => ![undefined, 'null'].includes(kindOf(resolve(one))));
    const kept = own.filter(({ type }) => type !== 'null' || !refusesNull).map((one) => narrow(one, wanted));
    return isDeepStrictEqual(kept, own) ? {} : { anyOf: kept };
  }
  if (kindOf(given) === undefined) return isBlank(given) ? later : {};
  if (options !== undefined) {
    const alike = options.filter((one) => [undefined, kindOf(given)].includes(kindOf(resolve(one))));
    if (alike.length === 1) return narrowing(first, alike[0]!, resolve, open);
    return alike.length > 1 && given['type'] !== 'object' ? { anyOf: alike } : {};
  }
  if (kindOf(given) !== kindOf(wanted)) return {};

  const keywords = constraints(given, wanted);
  if (given['items'] && wanted['items']) keywords['items'] = narrow(given['items'] as Json, wanted['items'] as Json);
  if (given['properties'] && wanted['properties']) Object.assign(keywords, fields(given, wanted, narrow));
  return changed(keywords);
}

function optionsOf(json: Json): Json[] | undefined {
  const { anyOf, type } = json;
  return Array.isArray(type) ? type.map((one: unknown) => ({ type: one })) : (anyOf as Json[] | undefined);
}

function kindOf(json: Json): string | undefined {
  return (json[NATIVE] ?? (json['type'] === 'integer' ? 'number' : json['type'])) as string | undefined;
}

function isBlank(json: Json): boolean {
  return ['oneOf', 'allOf', 'not', 'enum', 'const'].every((keyword) => !(keyword in json));
}

function constraints(given: Json, wanted: Json): Json {
  const keywords: Json = wanted['type'] === 'integer' ? { type: 'integer' } : {};
  const further = [...((given['allOf'] ?? []) as Json[]), ...((wanted['allOf'] ?? []) as Json[])];
  for (const [key, value] of Object.entries(wanted)) {
    const known = given[key] ?? value;
    if (LOWER_BOUNDS.includes(key)) keywords[key] = Math.max(known as number, value as number);
    else if (UPPER_BOUNDS.includes(key)) keywords[key] = Math.min(known as number, value as number);
    else if (!CONDITIONS.includes(key)) continue;
    else if (isDeepStrictEqual(known, value)) keywords[key] = value;
    else if (key === 'enum') keywords[key] = (known as unknown[]).filter((one) => (value as unknown[]).includes(one));
    else further.push({ [key]: value });
  }
  return further.length === 0 ? keywords : { ...keywords, allOf: further };
}

/** The later stage sees only the fields that the first one keeps, with its defaults filled. */
function fields(given: Json, wanted: Json, narrow: (one: Json, other: Json) => Json): Json {
  const others = wanted['properties'] as Record<string, Json>;
  const keepsOthers = Boolean(given['additionalProperties']);
  const properties: Record<string, Json> = keepsOthers ? { ...others } : {};
  for (const [key, one] of Object.entries(given['properties'] as Record<string, Json>))
    properties[key] = Object.hasOwn(others, key) ? narrow(one, others[key]!) : one;
  const mustBeSent = (key: string): boolean => Object.hasOwn(properties, key) && !('default' in properties[key]!);
  const demanded = ((wanted['required'] ?? []) as string[]).filter(mustBeSent);
  const required = [...new Set([...((given['required'] ?? []) as string[]), ...demanded])];
  return required.length === 0 ? { properties } : { properties, required };
}
