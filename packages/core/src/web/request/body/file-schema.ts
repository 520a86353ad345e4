import type { ParameterDefinition } from '../binding/parameter-definition.js';
import { childrenOf, definitionOf, inputsOf, instanceClassOf, isList, type Schema } from '../../../schema/shape.js';

export function isFileClass(type: unknown): boolean {
  return type === Blob || (typeof type === 'function' && type.prototype instanceof Blob);
}

function isFile(schema: Schema): boolean {
  return inputsOf(schema).some((input) => definitionOf(input).type === 'file' || isFileClass(instanceClassOf(input)));
}

/** Whether a schema is for a file, or for a list of them. */
export function wantsFile(schema: Schema): boolean {
  return isFile(schema) || inputsOf(schema).some((input) => isList(input) && childrenOf(input).some(isFile));
}

/** Whether a parameter is, or has a field that is, an uploaded file. A form has no deeper levels. */
export function takesFile({ source, schema }: ParameterDefinition): boolean {
  if (source === 'part') return true;
  if (schema === undefined) return false;
  if (source === 'query') return wantsFile(schema);
  return (source === 'body' || source === 'params') && inputsOf(schema).flatMap(childrenOf).some(wantsFile);
}
