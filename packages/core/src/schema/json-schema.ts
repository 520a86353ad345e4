import { globalRegistry, toJSONSchema } from 'zod/v4/core';
import { definitionOf, instanceClassOf, type Schema } from './shape.js';
import { isFileClass } from './files.js';

export type Json = Record<string, unknown>;

/** Requests are a schema's input, and results its output. */
export type Direction = 'input' | 'output';

export const binary: Json = { type: 'string', format: 'binary' };

const byType = new Map<unknown, Json>([
  [String, { type: 'string' }],
  [Number, { type: 'number' }],
  [Boolean, { type: 'boolean' }],
  [BigInt, { type: 'string', pattern: '^-?\\d+$' }],
  [Date, { type: 'string', format: 'date-time' }],
  [Array, { type: 'array', items: {} }],
  [Buffer, binary],
  [Uint8Array, binary],
  [ArrayBuffer, binary],
]);

/** The JSON Schema of a declared type, which is open where the type says nothing. */
export function schemaOfType(type: unknown): Json {
  return isFileClass(type) ? binary : (byType.get(type) ?? {});
}

/**
 * The JSON Schema of a value as it travels. Named schemas are in `$defs` as `<serial>-<name>`, since zod refuses two
 * with one id, and the name is made fit for a component.
 */
export function wireSchema(schema: Schema, io: Direction): Json {
  const serials = new Map<Schema, number>();
  const get = (one: Schema): object | undefined => {
    const meta = globalRegistry.get(one);
    if (!meta?.id) return meta;
    if (!serials.has(one)) serials.set(one, serials.size);
    return { ...meta, id: `${serials.get(one)}-${meta.id.replace(/[^\w.-]/g, '_')}` };
  };
  try {
    const { $schema: _, ...json } = toJSONSchema(schema, {
      io,
      metadata: { get } as unknown as typeof globalRegistry,
      unrepresentable: 'any',
      override: ({ zodSchema, jsonSchema }) => adjust(zodSchema, jsonSchema, io),
    });
    return json;
  } catch {
    // Such as one that a function builds anew at each level. An open schema is vague, but not wrong.
    return {};
  }
}

const onWire = (value: unknown): unknown => (typeof value === 'bigint' ? String(value) : value);

function adjust(schema: Schema, json: Json, io: Direction): void {
  const definition = definitionOf(schema);
  const fill = (known: Json): unknown => Object.assign(json, { ...known, ...json });
  switch (definition.type) {
    case 'date':
      return void fill(schemaOfType(Date));
    case 'bigint':
      return void fill(schemaOfType(BigInt));
    case 'custom':
      return void fill(schemaOfType(instanceClassOf(schema)));
    case 'set':
      return void (io === 'output' && fill(schemaOfType(Array)));
    case 'map':
      return void (io === 'output' && fill({ type: 'object' }));
    case 'file':
      // A part is sent as it is, and "binary" is no encoding that a client could apply.
      return void delete json['contentEncoding'];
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
      return;
    default:
  }
}
