import { parseJson, validatorFor } from '../../base/text/parse-json.js';
import { Rejection } from '../../schema/rejection.js';
import type { Schema } from '../../schema/shape.js';
import { loadValidation } from '../../schema/validator.js';
import { HttpError } from '../../base/errors/http-error.js';
import type { Limits } from '../../base/limits.js';

/** Stands in for a message that was refused, and is the problem document that its sender gets. */
export class BadMessage {
  readonly type = 'about:blank';
  readonly title = 'Bad Message';
  readonly status = 400;

  constructor(
    readonly detail: string,
    readonly errors?: readonly { readonly path: string; readonly message: string }[],
  ) {}
}

/** Gives the handler's argument or a {@link BadMessage}, or a promise of either. */
export type MessageReader = (message: unknown) => unknown;

export async function messageReader(schema: Schema, limits: Limits): Promise<MessageReader> {
  await loadValidation();
  const validator = validatorFor(schema, 'json', limits);
  const finish = (value: unknown): unknown => {
    if (!(value instanceof Rejection)) return value;
    const errors = value.problems.slice(0, limits.problems).map(({ path, message }) => ({ path, message }));
    return new BadMessage('The message is not valid.', errors);
  };
  return (text) => {
    if (typeof text !== 'string') return new BadMessage('The message must be JSON text, not binary.');
    let json: unknown;
    try {
      json = parseJson(text, limits.jsonDepth);
    } catch (error) {
      if (error instanceof HttpError) return new BadMessage(error.message.replace('body', 'message'));
      throw error;
    }
    const value = validator.validate(json, 'body', '');
    return value instanceof Promise ? value.then(finish) : finish(value);
  };
}
