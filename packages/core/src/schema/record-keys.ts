import type { $ZodRecordDef } from 'zod/v4/core';
import { ignore } from '../base/errors/ignore.js';
import type { Schema } from './shape.js';

/** What a record's key schema says of an object's keys. */
export interface KeyReader {
  /** Keys that the schema refuses stay, with their values as they are. */
  readonly loose: boolean;
  /** The schema lists its keys. */
  readonly enumerated: boolean;
  /** The keys that every value must have, and then its own. */
  keysOf(value: object): string[];
  /** A key as the output has it, or undefined if the schema refuses it. */
  read(key: unknown): string | undefined;
}

const NUMBER = /^-?\d+(?:\.\d+)?$/;

export function keyReader(definition: Pick<$ZodRecordDef, 'mode'> & { keyType: Schema; partial?: boolean }): KeyReader {
  const { keyType, mode, partial } = definition;
  const { values, def } = keyType._zod;
  const required = values === undefined || partial ? [] : [...values].filter((key) => key !== undefined).map(String);
  const takesAll = def.type === 'string' && !def.checks?.length && !keyType._zod.traits.has('$ZodCheck');

  const attempt = (key: unknown): string | undefined => {
    const outcome = keyType._zod.run({ value: key, issues: [] }, {});
    if (!(outcome instanceof Promise)) return outcome.issues.length === 0 ? String(outcome.value) : undefined;
    outcome.catch(ignore);
    throw new TypeError("The schema of a record's keys cannot be async.");
  };
  return {
    loose: mode === 'loose',
    enumerated: values !== undefined,
    keysOf: (value) =>
      required.length === 0 ? Object.keys(value) : [...new Set([...required, ...Object.keys(value)])],
    read: (key) =>
      takesAll
        ? String(key)
        : (attempt(key) ??
          (NUMBER.test(String(key)) ? attempt(typeof key === 'string' ? Number(key) : String(key)) : undefined)),
  };
}
