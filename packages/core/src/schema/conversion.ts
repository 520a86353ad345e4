import { isPlainObject } from './merge.js';
import { notSingle } from './rejection.js';
import {
  childrenOf,
  definitionOf,
  inputsOf,
  instanceClassOf,
  isList,
  mayContain,
  takesBlank,
  type Schema,
} from './shape.js';
import { Malformed, toBigInt, toBoolean, toDate, toNumber, type Converter } from './text-values.js';

/** How values arrive: as JSON, as strings and lists of strings, or as what the schema takes. */
export type Format = 'json' | 'text' | 'none';

/** Gives the value that the schema should see, or `Malformed`. */
type Step = (value: unknown) => unknown;

/** What turns a value, as it was sent, into the input of one node of a schema. */
export function conversionFor(schema: Schema, format: Format): Step | undefined {
  return format === 'none' ? undefined : format === 'json' ? jsonStep(schema) : textStep(schema);
}

/** A discriminated union looks its tag up before any branch could convert it. */
export function hasConvertedTag(union: Schema, tag: string, format: Format): boolean {
  return inputsOf(union).some((option) => {
    const definition = definitionOf(option);
    const field = definition.type === 'object' ? definition.shape[tag] : undefined;
    return field !== undefined && mayContain(field, (part) => conversionFor(part, format) !== undefined);
  });
}

/** The text of a form's part that says it is JSON. */
export class JsonPart {
  constructor(readonly text: string) {}
}

/** For a node that wants an object or a list: finds the JSON in a value that was sent as text, if that is what it is. */
export function embeddedJson(schema: Schema): ((value: unknown) => string | undefined) | undefined {
  const definition = definitionOf(schema);
  const list = isList(schema);
  if (!list && !['object', 'record', 'map'].includes(definition.type) && !('discriminator' in definition))
    return undefined;
  const opening = list ? /^\s*\[/ : /^\s*\{/;
  // To a list of strings, such a text is one item.
  const ambiguous = list && childrenOf(schema).some(takesBlank);
  return (value) => {
    const text = value instanceof JsonPart ? value.text : ambiguous ? undefined : value;
    return typeof text === 'string' && opening.test(text) ? text : undefined;
  };
}

const bigIntAsNumber = new Malformed('Expected an integer in a string, since a JSON number can lose digits');

function jsonStep(schema: Schema): Step | undefined {
  const definition = definitionOf(schema);
  if (isDate(schema)) return (value) => (typeof value === 'string' ? toDate(value) : value);
  if (definition.type === 'set') return (value) => (Array.isArray(value) ? new Set(value) : value);
  if (definition.type === 'map') return (value) => (isPlainObject(value) ? new Map(Object.entries(value)) : value);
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
  if (definition.type === 'map') return jsonStep(schema);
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
