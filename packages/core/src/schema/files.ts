import { childrenOf, definitionOf, inputsOf, instanceClassOf, isList, type Schema } from './shape.js';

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

/** Whether there is a file anywhere in what a schema takes. */
export function holdsFile(root: Schema): boolean {
  const seen = new Set([root]);
  // A schema that a function builds anew at each level has no end.
  for (const schema of seen) {
    if (isFile(schema)) return true;
    if (seen.size < 1000) for (const child of inputsOf(schema).flatMap(childrenOf)) seen.add(child);
  }
  return false;
}
