import type { $ZodUnionDef } from 'zod/v4/core';
import { notSingle } from './rejection.js';
import { rewriteSchema, type Rewriter, type Zod } from './schema-rewrite.js';
import {
  definitionOf,
  instanceClassOf,
  isList,
  mayContain,
  passesInputOn,
  takesBlank,
  type Schema,
} from './schema-shape.js';
import { Malformed, toBigInt, toBoolean, toDate, toNumber, type Converter } from './text-values.js';

// Conversion is put inside a copy of the schema, just ahead of each node that needs it. So zod decides between a
// union's branches, and each branch sees the value as it was sent.

type Step = (value: unknown) => unknown;

/** The schema for JSON, in which strings stand for dates and bigints. One that has neither is returned as it is. */
export function forJson(z: Zod, schema: Schema): Schema {
  if (!mayContain(schema, (node) => jsonStep(node) !== undefined)) return schema;
  return convert(z, schema, jsonStep);
}

/** The schema for text, where each value is a string, or a list of strings if it was repeated. */
export function forText(z: Zod, schema: Schema): Schema {
  if (!mayContain(schema, (node) => textStep(node) !== undefined)) return schema;
  return convert(z, schema, textStep);
}

function convert(z: Zod, root: Schema, stepFor: (schema: Schema) => Step | undefined): Schema {
  const rewriter: Rewriter = (copy, original) => {
    const step = stepFor(original);
    if (step === undefined) return hasConvertedTag(original, stepFor) ? withoutTag(z, copy) : copy;
    const transform = z.transform((input, context) => {
      const value = step(input);
      if (!(value instanceof Malformed)) return value;
      context.issues.push({ code: 'custom', message: value.message, input });
      return z.NEVER;
    });
    // A transform claims to be optional. Whether a key may be absent, or has a default, must stay as it was.
    transform._zod.optin = original._zod.optin;
    return z.pipe(transform, copy);
  };
  return rewriteSchema(z, root, rewriter, (parent, key) => {
    const definition = definitionOf(parent);
    // Keys stay strings, and the second half of a pipe gets the first half's output rather than the request's text.
    return key !== 'keyType' && (key !== 'out' || (definition.type === 'pipe' && passesInputOn(definition.in)));
  });
}

/** A discriminated union looks its tag up before any branch could convert it. */
function hasConvertedTag(schema: Schema, stepFor: (schema: Schema) => Step | undefined): boolean {
  const definition = definitionOf(schema);
  if (definition.type !== 'union' || !('discriminator' in definition)) return false;
  const tag = definition.discriminator as string;
  return mayContain(schema, (node) => {
    const option = definitionOf(node);
    const field = option.type === 'object' ? option.shape[tag] : undefined;
    return field !== undefined && mayContain(field, (part) => stepFor(part) !== undefined);
  });
}

function withoutTag(z: Zod, schema: Schema): Schema {
  const { options, checks = [], error } = definitionOf(schema) as $ZodUnionDef<Schema[]>;
  return new z.ZodUnion({ type: 'union', options, checks, error });
}

const bigIntAsNumber = new Malformed('Expected an integer in a string, since a JSON number can lose digits');

function jsonStep(schema: Schema): Step | undefined {
  const definition = definitionOf(schema);
  if (isDate(schema)) return (value) => (typeof value === 'string' ? toDate(value) : value);
  if (definition.type === 'bigint') {
    return (value) => {
      if (typeof value === 'string') return toBigInt(value);
      return typeof value === 'number' && !(definition.coerce && Number.isSafeInteger(value)) ? bigIntAsNumber : value;
    };
  }
  if (definition.type !== 'literal' || !definition.values.some((value) => typeof value === 'bigint')) return undefined;
  return choiceStep(schema, [toBigInt]);
}

const converters: Partial<Record<string, Converter>> = { number: toNumber, boolean: toBoolean, bigint: toBigInt };

function textStep(schema: Schema): Step | undefined {
  const definition = definitionOf(schema);
  const converter = isDate(schema) ? toDate : converters[definition.type];
  if (converter !== undefined) return scalarStep(converter);
  if (definition.type === 'set') return (value) => (value === undefined ? value : new Set([value].flat()));
  if (isList(schema)) return (value) => (typeof value === 'string' || value instanceof Blob ? [value] : value);
  switch (definition.type) {
    case 'string':
      return definition.coerce ? scalarStep((text) => text) : undefined;
    case 'enum':
    case 'literal':
      if ([...schema._zod.values!].every((value) => typeof value === 'string')) return undefined;
      return choiceStep(schema, [toNumber, toBoolean, toBigInt]);
    case 'optional':
    case 'default':
    case 'prefault':
      return takesBlank(schema) ? undefined : (value) => (value === '' ? undefined : value);
    case 'nullable':
      return takesBlank(schema) ? undefined : (value) => (value === '' ? null : value);
    default:
      return undefined;
  }
}

function isDate(schema: Schema): boolean {
  return definitionOf(schema).type === 'date' || instanceClassOf(schema) === Date;
}

function scalarStep(converter: Converter): Step {
  return (value) => {
    if (typeof value === 'string') return converter(value);
    return Array.isArray(value) ? new Malformed(notSingle(value)) : value;
  };
}

/** For literals and enums: the first reading of the text that is one of the values. */
function choiceStep(schema: Schema, readings: readonly Converter[]): Step {
  const values: ReadonlySet<unknown> = schema._zod.values!;
  return (value) => {
    if (typeof value !== 'string' || values.has(value)) return value;
    for (const read of readings) {
      const candidate = read(value);
      if (values.has(candidate)) return candidate;
    }
    return value;
  };
}
