import { globalRegistry, toJSONSchema } from 'zod/v4/core';
import { checksOf } from './callbacks.js';
import { isFileClass } from './files.js';
import { nativeForms, needsFlags, type Direction, type Json } from './json-forms.js';
import { narrowing } from './narrowing.js';
import { childrenOf, definitionOf, instanceClassOf, isCodec, mayContain, resolveLazy, type Schema } from './shape.js';
import { foreignOf } from './standard/adopt.js';

const byType = new Map<unknown, Json>([
  [String, { type: 'string' }],
  [Number, { type: 'number' }],
  [Boolean, { type: 'boolean' }],
  [BigInt, nativeForms.bigint],
  [Date, nativeForms.date],
  [Array, { type: 'array', items: {} }],
  [Buffer, nativeForms.bytes],
  [Uint8Array, nativeForms.bytes],
  [ArrayBuffer, nativeForms.bytes],
]);

/** The JSON Schema of a declared type, which is open where the type says nothing. */
export function schemaOfType(type: unknown): Json {
  return isFileClass(type) ? nativeForms.file : (byType.get(type) ?? {});
}

/**
 * The JSON Schema of a value as it travels. Named schemas are in `$defs` as `<serial>-<name>`, since zod refuses two
 * with one id, and the name is made fit for a component.
 */
export function wireSchema(root: Schema, io: Direction): Json {
  const foreign = foreignOf(root);
  if (foreign !== undefined) return foreign.json;
  const ids = new Map<Schema, string>();
  const $defs: Json = {};
  const get = (one: Schema): object | undefined => {
    const meta = globalRegistry.get(one);
    if (!meta?.id) return meta;
    if (!ids.has(one)) ids.set(one, `${ids.size}-${meta.id.replace(/[^\w.-]/g, '_')}`);
    return { ...meta, id: ids.get(one) };
  };
  const open = new Set<Schema>();
  let runs = 0;
  const resolve = (json: Json): Json =>
    ($defs[String(json['$ref']).replace('#/$defs/', '')] as Json | undefined) ?? json;
  /** zod does not look into a set, a map or the encoded side of a codec, so each of those takes a run of its own. */
  const convert = (schema: Schema): Json => {
    if (open.has(schema)) return {};
    open.add(schema);
    const run = runs++;
    const made = toJSONSchema(schema, {
      io,
      metadata: { get } as unknown as typeof globalRegistry,
      unrepresentable: 'any',
      override: ({ zodSchema, jsonSchema }) => adjust(zodSchema, jsonSchema, io, convert, resolve),
    });
    open.delete(schema);
    // Unnamed recursive schemas are numbered anew in each run.
    const text =
      run === 0
        ? JSON.stringify(made)
        : JSON.stringify(made)
            .replace(/"(#\/\$defs\/)?__schema(\d+)"/g, `"$1run${run}_$2"`)
            .replaceAll('"$ref":"#"', `"$ref":"#/$defs/run${run}"`);
    const { $schema: _, $defs: own, ...json } = JSON.parse(text) as Json;
    Object.assign($defs, own, run > 0 && { [`run${run}`]: json });
    return json;
  };
  try {
    return { ...convert(root), $defs };
  } catch {
    // Such as one that a function builds anew at each level. An open schema is vague, but not wrong.
    return {};
  }
}

const onWire = (value: unknown): unknown => (typeof value === 'bigint' ? String(value) : value);

/** Whether a schema is `z.json()`. Spelt out, it is a type that refers to itself, which generators cannot write. */
function isAnyJson(schema: Schema): boolean {
  const union = definitionOf(schema).type === 'lazy' ? resolveLazy(schema) : schema;
  const options = definitionOf(union).type === 'union' ? childrenOf(union) : [];
  const recurses = (option: Schema): boolean => childrenOf(childrenOf(option).at(-1)!).includes(union);
  return (
    options.map((one) => definitionOf(one).type).join() === 'string,number,boolean,null,array,record' &&
    options.slice(4).every(recurses)
  );
}

function isTransform(schema: Schema): boolean {
  return isCodec(schema) || ['transform', 'success'].includes(definitionOf(schema).type);
}

function restate(json: Json, keywords: Json): void {
  // The options name the types.
  if ('anyOf' in keywords && Array.isArray(json['type'])) delete json['type'];
  Object.assign(json, keywords);
}

function dropFlaggedPatterns(schema: Schema, json: Json): void {
  const patterns = checksOf(schema).flatMap(({ def }) => (def as { pattern?: RegExp }).pattern ?? []);
  for (const { source } of patterns.filter(needsFlags)) {
    if (json['pattern'] === source) delete json['pattern'];
    const others = (json['allOf'] as Json[] | undefined)?.filter(({ pattern }) => pattern !== source);
    if (others?.length) json['allOf'] = others;
    else delete json['allOf'];
  }
}

function adjust(
  schema: Schema,
  json: Json,
  io: Direction,
  convert: (schema: Schema) => Json,
  resolve: (json: Json) => Json,
): void {
  const definition = definitionOf(schema);
  const fill = (known: Json): void => void Object.assign(json, { ...known, ...json });
  const replace = (other: Json): void => {
    for (const key of Object.keys(json))
      if (!['id', 'description', 'title', 'deprecated'].includes(key)) delete json[key];
    fill(other);
  };
  if (isAnyJson(schema)) return replace({});
  switch (definition.type) {
    case 'date':
    case 'bigint':
      return fill(nativeForms[definition.type]);
    case 'custom':
      return fill(schemaOfType(instanceClassOf(schema)));
    case 'set':
      return fill({ type: 'array', items: convert(definition.valueType) });
    case 'map':
      return fill({ type: 'object', additionalProperties: convert(definition.valueType) });
    case 'pipe':
      if (isCodec(schema)) return io === 'output' ? replace(convert(definition.in)) : undefined;
      if (io === 'output' || isTransform(definition.out) || mayContain(definition.in, isTransform)) return;
      // zod describes only the first stage, though the next one judges the same value.
      return restate(json, narrowing(convert(definition.in), convert(definition.out), resolve));
    case 'file':
      // A part is sent as it is, and "binary" is no encoding that a client could apply.
      for (const form of [json, ...((json['anyOf'] ?? []) as Json[])]) {
        delete form['contentEncoding'];
        delete form['type'];
      }
      return fill(nativeForms.file);
    case 'string':
      return dropFlaggedPatterns(schema, json);
    case 'number':
      // Every `z.int()` has these, and Swagger UI would offer the first as its example.
      if (json['minimum'] === Number.MIN_SAFE_INTEGER) delete json['minimum'];
      if (json['maximum'] === Number.MAX_SAFE_INTEGER) delete json['maximum'];
      return;
    case 'literal':
      if (!definition.values.some((value) => typeof value === 'bigint')) return;
      delete json['type'];
      delete json['const'];
      json['enum'] = definition.values.filter((value) => value !== undefined).map(onWire);
      return;
    case 'default':
      if (typeof definition.defaultValue === 'bigint') json['default'] = onWire(definition.defaultValue);
      return;
    case 'readonly':
      // In OpenAPI it would mean that a client must not send the value.
      if (globalRegistry.get(schema)?.['readOnly'] === undefined) delete json['readOnly'];
      return;
    case 'object':
      // A client should survive a new field in a result, and most objects then have one form in both directions.
      if (definition.catchall === undefined) delete json['additionalProperties'];
      if (io === 'input' && Array.isArray(json['required']))
        json['required'] = json['required'].filter(
          (key: string) => definitionOf(definition.shape[key]!).type !== 'catch',
        );
      return;
    default:
  }
}
