import {
  definitionOf,
  isOpen,
  passesInputOn,
  resolveLazy,
  takesBlank,
  type Schema,
  type DefinitionOf,
} from '../../schema/shape.js';
import { isBlank, isNull, type Match } from './matches.js';
import { readObject, readOpen, readRecord } from './read-group.js';
import { readList } from './read-list.js';
import { readScalar } from './read-scalar.js';
import { found, grouped, readSingle, refused, unset, type Reading } from './reading.js';
import { validate } from './validate.js';

// The schema says which sources' keys belong together and what each text stands for, so values are converted as they
// are gathered. That needs only the schema's definition: reading is synchronous, and zod is never imported.

/** Gathers the input for a schema. It is not validated yet. */
export function readSchema(key: string, matches: readonly Match[], schema: Schema): Reading {
  const definition = definitionOf(schema);
  switch (definition.type) {
    case 'object':
      return readObject(key, matches, definition, readSchema);
    case 'record':
      return readRecord(key, matches, definition, readSchema);
    case 'array':
      return readList(key, matches, (item, inside) => readSchema(item, inside, definition.element));
    case 'tuple':
      return readList(key, matches, (item, inside, index) => {
        const element = definition.items[index] ?? definition.rest;
        return element ? readSchema(item, inside, element) : readOpen(item, inside);
      });
    case 'set': {
      const list = readList(key, matches, (item, inside) => readSchema(item, inside, definition.valueType));
      return Array.isArray(list.value) ? { ...list, value: new Set(list.value) } : list;
    }
    case 'optional':
    case 'default':
    case 'prefault':
    case 'catch':
      return readIfSet(key, matches, definition.innerType);
    case 'nullable':
    case 'null': {
      const top = matches.find(({ kind, rest }) => kind !== 'variables' || rest.length === 0);
      const inner = definition.type === 'null' ? unset(key) : readIfSet(key, matches, definition.innerType);
      const cleared = top !== undefined && (isNull(top) || (isBlank(top) && !takesBlank(schema)));
      return cleared && top.rank > rankOf(inner) ? found(key, null, top) : inner;
    }
    case 'readonly':
    case 'nonoptional':
      return readSchema(key, matches, definition.innerType);
    case 'lazy':
      return readSchema(key, matches, resolveLazy(schema));
    case 'pipe': {
      if (!passesInputOn(definition.in)) return readSchema(key, matches, definition.in);
      // The function of a z.preprocess is offered the text as it was written.
      const text = readSingle(key, matches, true, (written) => written);
      return text.used.length > 0 && passes(text, schema) ? text : readSchema(key, matches, definition.out);
    }
    case 'union':
      return readUnion(key, matches, schema, definition);
    case 'intersection':
      return merged(readSchema(key, matches, definition.left), readSchema(key, matches, definition.right));
    default:
      return isOpen(schema) ? readOpen(key, matches) : readScalar(key, matches, schema);
  }
}

/** A group that nothing is set in is otherwise an empty object, so that its fields' defaults apply. */
function readIfSet(key: string, matches: readonly Match[], schema: Schema): Reading {
  const reading = matches.length === 0 ? undefined : readSchema(key, matches, schema);
  return reading?.used.length ? reading : unset(key);
}

function rankOf({ used }: Reading): number {
  return used.reduce((top, { rank }) => Math.max(top, rank), -1);
}

function passes(reading: Reading, schema: Schema): boolean {
  return validate(reading, schema).problems.length === 0;
}

/** Takes the first option that fits, among those that the highest source has a part in. */
function readUnion(key: string, matches: readonly Match[], union: Schema, definition: DefinitionOf<'union'>): Reading {
  const tag = 'discriminator' in definition ? (definition.discriminator as string) : undefined;
  const all = definition.options.map((option) => ({ option, reading: readIfSet(key, matches, option) }));
  const rank = Math.max(...all.map(({ reading }) => rankOf(reading)));
  if (rank < 0) return unset(key);
  // With a tag, a higher source may well set a field that only another option has.
  const tried = all
    .filter(({ reading }) => (tag === undefined ? rankOf(reading) === rank : reading.used.length > 0))
    .map(({ option, reading }) => ({ option, reading, problems: validate(reading, option).problems }));

  const fitting = tried.find(({ problems }) => problems.length === 0)?.reading;
  if (fitting !== undefined) {
    const typed = fitting.parts === undefined ? fitting.used[0]!.entry.typed : undefined;
    return typed !== undefined && passes({ ...fitting, value: typed }, union) ? { ...fitting, value: typed } : fitting;
  }
  const near = tried.filter(({ reading, problems }) => {
    const tagKey = tag === undefined ? undefined : reading.parts?.get(tag)?.key;
    return reading.parts !== undefined && !problems.some((problem) => problem.key === tagKey);
  });
  if (near.length === 1) return { ...near[0]!.reading, problems: near[0]!.problems };
  const { used, parts } = tried[0]!.reading;
  const about = tag === undefined ? key : (parts?.get(tag)?.key ?? key);
  const reasons = tried.flatMap(({ problems }) => problems.filter((problem) => problem.key === about));
  const detail = [...new Set(reasons.map(({ reason }) => reason))].join('; ');
  return refused(about, used, `It fits none of the forms that the schema allows${detail && ` (${detail})`}`);
}

function merged(left: Reading, right: Reading): Reading {
  if (left.parts === undefined || right.parts === undefined || Array.isArray(left.value)) {
    return left.value === undefined && left.problems.length === 0 ? right : left;
  }
  const parts = new Map(left.parts);
  for (const [name, part] of right.parts) parts.set(name, parts.has(name) ? merged(parts.get(name)!, part) : part);
  return {
    ...grouped(left.key, parts),
    used: [...left.used, ...right.used],
    problems: [...left.problems, ...right.problems],
  };
}
