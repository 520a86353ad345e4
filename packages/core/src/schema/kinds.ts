import {
  definitionOf,
  inputsOf,
  isOpen,
  resultsOf,
  surfaceOf,
  valuesOf,
  type Definition,
  type Schema,
} from './shape.js';

function isOneOf(...types: Definition['type'][]): (schema: Schema) => boolean {
  return (schema) => types.includes(definitionOf(schema).type);
}

/** Whether a schema is itself an object or a record. */
export const isKeyed = isOneOf('object', 'record');

export const isNever = isOneOf('never');

const isNothing = isOneOf('void', 'undefined');
const isString = isOneOf('string', 'template_literal');

/** Whether a schema takes no value but `undefined`. */
export function isVoid(schema: Schema): boolean {
  return inputsOf(schema).every(isNothing);
}

/** Whether the value as a whole may go through a transform, a codec or another pipe. */
export function isPiped(schema: Schema): boolean {
  return surfaceOf(schema).some(isOneOf('pipe'));
}

/** Whether a schema takes what JSON writes as an object or an array. */
export function takesJsonContainer(schema: Schema): boolean {
  return surfaceOf(schema).some(isOneOf('object', 'array', 'record'));
}

/** How often a result of this schema, where there is one, is a string. Undefined for never. */
export function givesText(schema: Schema): 'always' | 'sometimes' | undefined {
  const forms = resultsOf(schema).filter((form) => !isNothing(form));
  const isNullable = surfaceOf(schema).some(isOneOf('nullable'));
  if (forms.length > 0 && forms.every(isText) && !isNullable) return 'always';
  return forms.some(mayBeText) ? 'sometimes' : undefined;
}

function isText(schema: Schema): boolean {
  const values = valuesOf(schema);
  return values === undefined ? isString(schema) : [...values].every((value) => typeof value === 'string');
}

function mayBeText(schema: Schema): boolean {
  const listsText = [...(valuesOf(schema) ?? [])].some((value) => typeof value === 'string');
  return listsText || isOpen(schema) || isText(schema);
}
