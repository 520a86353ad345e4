import { definitionOf, instanceClassOf, takesBlank, type Schema } from '../../schema/shape.js';
import { converterByType, Malformed, toBigInt, toBoolean, toNumber } from '../../schema/text-values.js';
import type { Match } from './matches.js';
import { readSingle, type Reading } from './reading.js';

const declaredTypes: Partial<Record<string, unknown>> = {
  number: Number,
  boolean: Boolean,
  bigint: BigInt,
  date: Date,
};

/** `type` is one of those that have a converter. */
export function readDeclared(key: string, matches: readonly Match[], type: unknown): Reading {
  if (type === String) return readSingle(key, matches, true, (text) => text);
  const convert = converterByType.get(type)!;
  return readSingle(key, matches, false, (text, { typed }) => {
    if (typed?.constructor === type) return typed;
    const value = convert(text.trim());
    // The converter's advice on offsets is for URLs.
    return value instanceof Malformed && value.message.includes('%2B') ? convert('') : value;
  });
}

export function readScalar(key: string, matches: readonly Match[], schema: Schema): Reading {
  const type = instanceClassOf(schema) === Date ? Date : declaredTypes[definitionOf(schema).type];
  if (type !== undefined) return readDeclared(key, matches, type);
  const choices: ReadonlySet<unknown> | undefined = schema._zod.values;
  return readSingle(key, matches, takesBlank(schema), (text) => {
    if (choices === undefined || choices.has(text)) return text;
    const trimmed = text.trim();
    const readings = [trimmed, toNumber(trimmed), toBoolean(trimmed), toBigInt(trimmed)];
    return readings.find((value) => choices.has(value)) ?? text;
  });
}
