import { isDeepStrictEqual } from 'node:util';
import type { Json } from '../../schema/json-forms.js';
import type { ApiOperation } from './api-description.js';

// OpenAPI has one response for a status, and one operation for a verb and a path. These say "any of them" in its terms.

type Keyed = Readonly<Record<string, Json>>;
type Operation = ApiOperation['operation'];

const present = (list: readonly unknown[]): Json[] => list.filter((one) => one !== undefined) as Json[];

function byKey(all: readonly Keyed[], merge: (namesakes: Json[]) => Json): Record<string, Json> {
  const keys = new Set(all.flatMap((one) => Object.keys(one)));
  return Object.fromEntries([...keys].map((key) => [key, merge(present(all.map((one) => one[key])))]));
}

function anyOf(schemas: readonly Json[]): Json {
  const distinct = schemas.filter((one, at) => schemas.findIndex((other) => isDeepStrictEqual(one, other)) === at);
  if (distinct.length === 1) return distinct[0]!;
  if (!distinct.every((one) => one['type'] === 'string' && Array.isArray(one['enum']))) return { anyOf: distinct };
  return { ...distinct[0], enum: [...new Set(distinct.flatMap((one) => one['enum']))] };
}

/** For parameters and media types, which hold schemas, and for bodies and responses, which hold media types. */
function mergeHolders(holders: Json[]): Json {
  const merged = { ...holders[0] };
  for (const key of ['schema', 'x-itemSchema', 'content']) {
    const given = present(holders.map((holder) => holder[key]));
    if (given.length > 0) merged[key] = key === 'content' ? byKey(given as Keyed[], mergeHolders) : anyOf(given);
  }
  return merged;
}

export function mergeResponses(all: readonly Keyed[]): Record<string, Json> {
  return byKey(all, mergeHolders);
}

export function mergeOperations(variants: readonly Operation[]): Operation {
  if (variants.length === 1) return variants[0]!;
  const merge = (holders: Json[]): Json => ({
    ...mergeHolders(holders),
    required: holders.length === variants.length && holders.every((one) => one['required']),
  });
  const named = variants.map(({ parameters = [] }) =>
    Object.fromEntries((parameters as Json[]).map((one) => [`${one['in']} ${one['name']}`, one])),
  );
  const bodies = present(variants.map(({ requestBody }) => requestBody));
  const { deprecated, ...first } = variants[0]!;
  return {
    ...(first as Operation),
    ...(variants.every((one) => one['deprecated']) && { deprecated }),
    tags: [...new Set(variants.flatMap(({ tags }) => tags))],
    parameters: Object.values(byKey(named, merge)),
    ...(bodies.length > 0 && { requestBody: merge(bodies) }),
    responses: mergeResponses(variants.map(({ responses }) => responses)),
  };
}
