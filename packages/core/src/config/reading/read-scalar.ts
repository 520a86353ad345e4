import { conversionFor } from '../../schema/conversion.js';
import { takesBlank, valuesOf, type Schema } from '../../schema/shape.js';
import { converterByType, Malformed, type Converter } from '../../schema/text-values.js';
import type { Match } from './matches.js';
import { readSingle, type Reading } from './reading.js';

function readConverted(key: string, matches: readonly Match[], convert: Converter): Reading {
  return readSingle(key, matches, false, (text, { typed }) => {
    const value = convert(text.trim());
    if (!(value instanceof Malformed)) return value;
    // A number that was given in code may be one that text cannot stand for. The advice on offsets is for URLs.
    if (typeof typed === 'number' && typeof convert('0') === 'number') return typed;
    return value.message.includes('%2B') ? convert('') : value;
  });
}

/** `type` is one of those that have a converter. */
export function readDeclared(key: string, matches: readonly Match[], type: unknown): Reading {
  return type === String
    ? readSingle(key, matches, true, (text) => text)
    : readConverted(key, matches, converterByType.get(type)!);
}

/** Text becomes what the schema wants by the same rules as in a request. */
export function readScalar(key: string, matches: readonly Match[], schema: Schema): Reading {
  const convert = conversionFor(schema, 'text') ?? String;
  const choices = valuesOf(schema);
  if (choices === undefined && !takesBlank(schema)) return readConverted(key, matches, convert);
  return readSingle(key, matches, takesBlank(schema), (text) =>
    choices === undefined || choices.has(text) ? text : convert(text.trim()),
  );
}
