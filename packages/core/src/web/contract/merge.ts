import { isDeepStrictEqual } from 'node:util';
import type { Json } from '../../schema/json-forms.js';
import type { ApiOperation } from './api-description.js';
import { DEEP_OBJECT, JSON_TYPE } from './serialisation.js';

// OpenAPI has one response for a status, and one operation for a verb and a path. These say "any of them" in its terms.

type Keyed = Readonly<Record<string, Json>>;
type Operation = ApiOperation['operation'];

/** The values of one member, from the objects that have it. */
function membersAt<Member = Json>(all: readonly Json[], key: string): Member[] {
  return all
    .map((one) => (Object.hasOwn(one, key) ? one[key] : undefined))
    .filter((one) => one !== undefined) as Member[];
}

function byKey(all: readonly Keyed[], merge: (namesakes: Json[]) => Json): Record<string, Json> {
  const keys = new Set(all.flatMap((one) => Object.keys(one)));
  return Object.fromEntries([...keys].map((key) => [key, merge(membersAt(all, key))]));
}

function anyOf(schemas: readonly Json[]): Json {
  const distinct = schemas.filter((one, at) => schemas.findIndex((other) => isDeepStrictEqual(one, other)) === at);
  if (distinct.length === 1) return distinct[0]!;
  if (!distinct.every((one) => one['type'] === 'string' && Array.isArray(one['enum']))) return { anyOf: distinct };
  return { ...distinct[0], enum: [...new Set(distinct.flatMap((one) => one['enum']))] };
}

function mergeMedia(media: Json[]): Json {
  const items = membersAt(media, 'x-itemSchema');
  const encodings = membersAt<Keyed>(media, 'encoding');
  // A field that is read by its brackets is also read from JSON.
  const widest = (ways: Json[]): Json => ways.find((way) => way['contentType'] === JSON_TYPE) ?? ways[0]!;
  return {
    ...media[0],
    schema: anyOf(membersAt(media, 'schema')),
    // A stream that does not describe its items may have any.
    ...(items.length > 0 && { 'x-itemSchema': items.length === media.length ? anyOf(items) : undefined }),
    ...(encodings.length > 0 && { encoding: byKey(encodings, widest) }),
  };
}

/** For bodies and responses, which hold media types. */
function mergeContents(holders: Json[]): Json {
  const contents = membersAt<Keyed>(holders, 'content');
  return { ...holders[0], ...(contents.length > 0 && { content: byKey(contents, mergeMedia) }) };
}

/** A parameter has either `content`, or a `schema` and its style. */
function mergeParameters(namesakes: Json[]): Json {
  const { name, in: place } = namesakes[0]!;
  const common = { name, in: place, description: membersAt(namesakes, 'description')[0] };
  const isJson = (one: Json): boolean => one['content'] !== undefined;
  const schemaOf = (one: Json): Json => (isJson(one) ? (one['content'] as Keyed)[JSON_TYPE]! : one)['schema'] as Json;

  const allReadJson = namesakes.every((one) => isJson(one) || one['style'] === DEEP_OBJECT.style);
  if (allReadJson && namesakes.some(isJson)) {
    return { ...common, content: { [JSON_TYPE]: { schema: anyOf(namesakes.map(schemaOf)) } } };
  }
  // Beside a value that is not JSON, one that is can only be described as the string that it travels in.
  const schemas = namesakes.map((one) =>
    isJson(one) ? { type: 'string', contentMediaType: JSON_TYPE, contentSchema: schemaOf(one) } : schemaOf(one),
  );
  const [style] = membersAt(namesakes, 'style');
  const [explode] = membersAt(namesakes, 'explode');
  return { ...common, style, explode, schema: anyOf(schemas) };
}

function parametersByName({ parameters = [] }: Operation): Keyed {
  const keyOf = ({ in: place, name }: Json): string =>
    `${place} ${place === 'header' ? String(name).toLowerCase() : name}`;
  return Object.fromEntries((parameters as Json[]).map((one) => [keyOf(one), one]));
}

export function mergeResponses(all: readonly Keyed[]): Record<string, Json> {
  return byKey(all, mergeContents);
}

export function mergeOperations(variants: readonly Operation[]): Operation {
  if (variants.length === 1) return variants[0]!;
  const allRequire = (namesakes: Json[]): boolean =>
    namesakes.length === variants.length && namesakes.every((one) => one['required']);
  const parameters = byKey(variants.map(parametersByName), (namesakes) => ({
    ...mergeParameters(namesakes),
    required: allRequire(namesakes),
  }));
  const bodies = membersAt(variants, 'requestBody');
  const { deprecated, ...first } = variants[0]!;
  return {
    ...(first as Operation),
    ...(variants.every((one) => one['deprecated']) && { deprecated }),
    tags: [...new Set(variants.flatMap(({ tags }) => tags))],
    parameters: Object.values(parameters),
    ...(bodies.length > 0 && { requestBody: { ...mergeContents(bodies), required: allRequire(bodies) } }),
    responses: mergeResponses(variants.map(({ responses }) => responses)),
  };
}
