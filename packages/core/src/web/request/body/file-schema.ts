import type { ParameterDefinition } from '../binding/parameter-definition.js';
import { childrenOf, inputsOf } from '../../../schema/shape.js';
import { wantsFile } from '../../../schema/files.js';

/** Whether a parameter is, or has a field that is, an uploaded file. A form has no deeper levels. */
export function takesFile({ source, schema }: ParameterDefinition): boolean {
  if (source === 'part') return true;
  if (schema === undefined) return false;
  if (source === 'query') return wantsFile(schema);
  return (source === 'body' || source === 'params') && inputsOf(schema).flatMap(childrenOf).some(wantsFile);
}
