import type { $ZodType, $ZodTypes } from 'zod/v4/core';

/** A schema of zod 4 or zod/mini. This module reads definitions only, so it does not load zod. */
export type Schema<Output = unknown> = $ZodType<Output>;

export type Definition = $ZodTypes['_zod']['def'];

export type DefinitionOf<Type extends Definition['type']> = Extract<Definition, { type: Type }>;

export function isSchema(value: unknown): value is Schema {
  return typeof value === 'object' && value !== null && '_zod' in value;
}

export function definitionOf(schema: Schema): Definition {
  return (schema as $ZodTypes)._zod.def;
}

/** The members of a definition that hold a schema or a list of them, besides an object's `shape`. */
const childKeys = [
  'innerType',
  'element',
  'catchall',
  'options',
  'left',
  'right',
  'items',
  'rest',
  'keyType',
  'valueType',
  'in',
  'out',
] as const;

/** What a `z.lazy` stands for. Unlike its getter, this gives the same instance each time. */
export function resolveLazy(schema: Schema): Schema {
  return (schema._zod as unknown as { innerType: Schema }).innerType;
}

export function childrenOf(schema: Schema): Schema[] {
  const definition = definitionOf(schema);
  if (definition.type === 'lazy') return [resolveLazy(schema)];
  const children = childKeys.flatMap((key): unknown => Reflect.get(definition, key)).filter(isSchema);
  return definition.type === 'object' ? [...Object.values(definition.shape), ...children] : children;
}

/** A recursive schema that a function builds anew at each level has no end, so walks stop here. */
const maxNodes = 5000;

/** Whether a schema, or any inside it, may pass a test. True also for one too large to search. */
export function mayContain(root: Schema, test: (schema: Schema) => boolean): boolean {
  const seen = new Set([root]);
  for (const schema of seen) {
    if (test(schema) || seen.size > maxNodes) return true;
    for (const child of childrenOf(schema)) seen.add(child);
  }
  return false;
}

function isWrapper(schema: Schema): boolean {
  const definition = definitionOf(schema);
  return 'innerType' in definition || ['union', 'intersection', 'lazy', 'pipe'].includes(definition.type);
}

/** The schemas that meet the input itself: wrappers, unions and pipes, and what they hand it to. */
export function surfaceOf(root: Schema): Schema[] {
  const seen = new Set([root]);
  for (const schema of seen) {
    if (seen.size > maxNodes) break;
    const definition = definitionOf(schema);
    if (definition.type === 'pipe') seen.add(passesInputOn(definition.in) ? definition.out : definition.in);
    else if (isWrapper(schema)) for (const child of childrenOf(schema)) seen.add(child);
  }
  return [...seen];
}

/** What is left of the surface once it has been opened. */
export function inputsOf(root: Schema): Schema[] {
  return surfaceOf(root).filter((schema) => !isWrapper(schema));
}

const declaredResults = new WeakMap<Schema, Schema>();

/** Says what a transform gives, where it sees to that itself. */
export function declareResult(transform: Schema, result: Schema): void {
  declaredResults.set(transform, result);
}

/** The schemas of what is sent for a result: a pipe's last stage, and a codec's encoded side. */
export function resultsOf(root: Schema): Schema[] {
  const seen = new Set([root]);
  for (const schema of seen) {
    if (seen.size > maxNodes) break;
    const definition = definitionOf(schema);
    if (definition.type === 'pipe')
      seen.add(isCodec(schema) ? definition.in : (declaredResults.get(definition.out) ?? definition.out));
    else if (isWrapper(schema)) for (const child of childrenOf(schema)) seen.add(child);
  }
  return [...seen].filter((schema) => !isWrapper(schema));
}

export function isCodec(schema: Schema): boolean {
  return 'reverseTransform' in definitionOf(schema);
}

/** Whether the first half of a pipe says nothing of the input's type, as in `z.preprocess`. */
export function passesInputOn(schema: Schema): boolean {
  return ['transform', 'any', 'unknown'].includes(definitionOf(schema).type);
}

/** Whether a schema is prepared for no value: it is optional, or has a default. */
export function allowsAbsence(schema: Schema): boolean {
  const definition = definitionOf(schema);
  if (definition.type === 'pipe' && passesInputOn(definition.in)) return allowsAbsence(definition.out);
  return schema._zod.optin !== undefined;
}

/** The class of a `z.instanceof`. */
export function instanceClassOf(schema: Schema): unknown {
  return schema._zod.bag['Class'];
}

const openTypes = ['any', 'unknown', 'custom', 'transform'];

export function isOpen(schema: Schema): boolean {
  return openTypes.includes(definitionOf(schema).type) && instanceClassOf(schema) === undefined;
}

export function isList(schema: Schema): boolean {
  return ['array', 'tuple', 'set'].includes(definitionOf(schema).type);
}

/** Whether the empty string is a value to a schema, rather than a field left blank. */
export function takesBlank(schema: Schema): boolean {
  return inputsOf(schema).some((input) => {
    const { type } = definitionOf(input);
    if (isList(input)) return childrenOf(input).some((item) => !inputsOf(item).some(isList) && takesBlank(item));
    return type === 'string' || type === 'template_literal' || isOpen(input) || input._zod.values?.has('') === true;
  });
}

const leafTypes = [
  ...['string', 'number', 'boolean', 'bigint', 'symbol', 'date', 'file', 'enum', 'literal', 'template_literal'],
  ...['undefined', 'null', 'void', 'nan', 'never', 'any', 'unknown', 'custom', 'function'],
];

/** Whether a schema is one of zod's that have no other schema inside. */
export function isLeaf(schema: Schema): boolean {
  return leafTypes.includes(definitionOf(schema).type);
}

/** The options of a discriminated union, by each value of the tag that only one of them takes. */
export function optionsByTag(union: Schema, tag: string): Map<unknown, Schema> {
  const claims = childrenOf(union).flatMap((option) =>
    [...(option._zod.propValues?.[tag] ?? [])].map((value) => [value, option] as const),
  );
  const options = new Map<unknown, Schema>(claims);
  for (const [value, option] of claims) if (options.get(value) !== option) options.delete(value);
  return options;
}

/** Whether a schema takes an object or a list. */
export function isStructured(schema: Schema): boolean {
  return inputsOf(schema).some(
    (input) => isList(input) || ['object', 'record', 'map'].includes(definitionOf(input).type),
  );
}

/** The fields of the objects that a schema takes. */
export function fieldsOf(schema: Schema): (readonly [string, Schema])[] {
  return inputsOf(schema)
    .map(definitionOf)
    .flatMap((definition) => (definition.type === 'object' ? Object.entries(definition.shape) : []));
}

/** The only values that a schema takes, if it lists them. */
export function valuesOf(schema: Schema): ReadonlySet<unknown> | undefined {
  return schema._zod.values;
}

/** Whether a schema's output may be `undefined`. */
export function mayGiveNothing(schema: Schema): boolean {
  return schema._zod.optout === 'optional';
}
