import { ignore } from '../../base/errors/ignore.js';
import type { Json } from '../json-forms.js';
import { undescribed } from './description.js';
import { isOpenForm } from './outline.js';
import { pathOf, type AnySchema } from './standard-schema.js';

type Path = readonly (string | number)[];

const SAMPLES = [0, '', {}];

/** A value that has nothing but `sample`, at `path`. */
function holding(sample: unknown, [step, ...rest]: Path): unknown {
  if (step === undefined) return sample;
  return Object.assign(typeof step === 'number' ? [] : {}, { [step]: holding(sample, rest) });
}

function refuses(schema: AnySchema, path: Path, sample: unknown): boolean {
  try {
    const result = schema['~standard'].validate(holding(sample, path));
    if (result instanceof Promise) {
      result.catch(ignore);
      return false;
    }
    return Array.from(result.issues ?? [], pathOf).some((found) => path.every((step, at) => found[at] === step));
  } catch {
    return false;
  }
}

/**
 * A converter may write `{}` both for a deliberate `unknown` and for what it cannot describe. Only the first takes every
 * value, so the schema is tried at each open place. Gives `output`, with the places of the second kind marked.
 */
export function markUndescribed(schema: AnySchema, input: Json, output: Json, path: Path = []): Json {
  if (isOpenForm(input) && isOpenForm(output)) {
    const isChoosy = SAMPLES.some((sample) => refuses(schema, path, sample));
    const where = path.length === 0 ? 'this schema' : `what this schema takes at ${path.join('.')}`;
    return isChoosy ? undescribed(where, output) : output;
  }
  const marked = { ...output };
  const descend = (given: unknown, made: unknown, ...steps: Path): unknown =>
    isNode(given) && isNode(made) ? markUndescribed(schema, given, made, [...path, ...steps]) : made;
  const { properties, prefixItems, items, additionalProperties, anyOf } = output;
  const givenAt = (keyword: string, key: string | number): unknown => (input[keyword] as Json | undefined)?.[key];

  if (isNode(properties)) {
    const fields = Object.entries(properties).map(([key, one]) => [key, descend(givenAt('properties', key), one, key)]);
    marked['properties'] = Object.fromEntries(fields);
  }
  const fixed = Array.isArray(prefixItems) ? prefixItems : [];
  if (fixed.length > 0) marked['prefixItems'] = fixed.map((one, at) => descend(givenAt('prefixItems', at), one, at));
  if (items) marked['items'] = descend(input['items'], items, fixed.length);
  // With `propertyNames`, the complaint may be about the key.
  if (additionalProperties && !('propertyNames' in input))
    marked['additionalProperties'] = descend(input['additionalProperties'], additionalProperties, 'other');
  // If one option of a union is open by choice, the union takes every value.
  if (Array.isArray(anyOf)) {
    const isAlone = anyOf.filter(({ type }: Json) => type !== 'null').length === 1;
    marked['anyOf'] = anyOf.map((one: Json, at) =>
      isAlone || isOpenForm(one) ? descend(givenAt('anyOf', at), one) : one,
    );
  }
  return marked;
}

function isNode(value: unknown): value is Json {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
