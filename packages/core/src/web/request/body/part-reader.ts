import type { ParameterDefinition } from '../binding/parameter-definition.js';
import { missing, notSingle, reject } from '../../../schema/rejection.js';
import { allowsAbsence } from '../../../schema/shape.js';
import { fieldName } from '../url-encoded.js';
import type { Reader } from '../binding/value-reader.js';
import type { Limits } from '../../../base/limits.js';
import { Validator } from '../../../schema/validator.js';
import { listExpander, valueExpander } from '../../../schema/nested-keys.js';

/** The reader of an uploaded file, or of a list of them. */
export function partReader(parameter: ParameterDefinition, limits: Limits): Reader {
  const { name, schema, type, required } = parameter;
  const key = fieldName(name);
  const validator = schema && new Validator(schema, 'text', limits);
  const schemaDecides = schema !== undefined && allowsAbsence(schema);
  const expand = schema ? valueExpander(key, schema) : type === Array ? listExpander(key) : undefined;
  return (input, _query, form) => {
    const values = input.multipart?.values ?? form;
    const value = (expand?.(values, 'form') ?? values).get(key);
    if ((value === undefined || value === '') && !schemaDecides) {
      return required ? reject('form', name, missing) : undefined;
    }
    if (validator !== undefined) return validator.validate(value, 'form', name);
    const files = [value].flat();
    if (files.some((file) => !(file instanceof Blob)))
      return reject('form', name, 'Expected a file, but received text');
    if (type === Array) return files;
    return Array.isArray(value) ? reject('form', name, notSingle(value)) : value;
  };
}
