import { ValidationError } from '../base/errors/http-error.js';
import type { Limits } from '../base/limits.js';
import { parseJson } from '../base/text/parse-json.js';
import { Rejection } from './rejection.js';
import { loadValidation, Validator } from './validator.js';
import type { AnySchema } from './standard/standard-schema.js';
import { adopt } from './standard/adopt.js';

/** Reads JSON texts as a body is read. */
export async function jsonReader(schema: AnySchema, limits: Limits): Promise<(text: string) => unknown> {
  await loadValidation();
  const validator = new Validator(adopt(schema), 'json', limits);
  const finish = (value: unknown): unknown => {
    if (value instanceof Rejection) throw new ValidationError(value.problems.slice(0, limits.problems));
    return value;
  };
  return (text) => {
    const value = validator.validate(parseJson(text, limits.jsonDepth), 'body', '');
    return value instanceof Promise ? value.then(finish) : finish(value);
  };
}
