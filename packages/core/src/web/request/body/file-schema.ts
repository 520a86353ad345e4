import type { ParameterDefinition } from '../binding/parameter-definition.js';
import { holdsFile } from '../../../schema/files.js';

/** Whether a parameter is, or has a field that is, an uploaded file.  */
export function takesFile({ source, schema }: ParameterDefinition): boolean {
  if (source === 'part') return true;
  if (schema === undefined) return false;
  return ['query', 'body', 'params'].includes(source) && holdsFile(schema);
}
