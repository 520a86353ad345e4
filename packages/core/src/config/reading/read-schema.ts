import { isOpen, takesBlank, type Schema } from '../../schema/shape.js';
import { structureOf, type UnionStructure } from '../../schema/structure.js';
import { isBlank, isNull, type Match } from './matches.js';
import { readObject, readOpen, readRecord } from './read-group.js';
import { readList } from './read-list.js';
import { readScalar } from './read-scalar.js';
import { found, grouped, readSingle, refused, unset, type Reading } from './reading.js';
import { validate } from './validate.js';

// The schema says which sources' keys belong together and what each text stands for, so values are converted as they
// are gathered. That needs only the schema's structure: reading is synchronous, and zod is never imported.

/** Gathers the input for a schema. It is not validated yet. */
export function readSchema(key: string, matches: readonly Match[], schema: Schema): Reading {
  const structure = structureOf(schema);
  switch (structure.kind) {
    case 'object':
      return readObject(key, matches, structure, readSchema);
    case 'record':
      return readRecord(key, matches, structure, readSchema);
    case 'list':
      return readList(key, matches, (itemKey, inside, index) => {
        const item = structure.itemAt(index);
        return item === undefined ? readOpen(itemKey, inside) : readSchema(itemKey, inside, item);
      });
    case 'set': {
      const list = readList(key, matches, (itemKey, inside) => readSchema(itemKey, inside, structure.item));
      return Array.isArray(list.value) ? { ...list, value: new Set(list.value) } : list;
    }
    case 'optional':
      return readIfSet(key, matches, structure.inner);
    case 'nullable':
      return readNullable(key, matches, schema, structure.inner);
    case 'same':
      return readSchema(key, matches, structure.inner);
    case 'preprocessed': {
      // The function of a z.preprocess is offered the text as it was written.
      const text = readSingle(key, matches, true, (written) => written);
      const takesText = text.used.length > 0 && passes(text, schema);
      return takesText ? text : readSchema(key, matches, structure.inner);
    }
    case 'union':
      return readUnion(key, matches, schema, structure);
    case 'intersection':
      return merged(readSchema(key, matches, structure.left), readSchema(key, matches, structure.right));
    case 'other':
      return isOpen(schema) ? readOpen(key, matches) : readScalar(key, matches, schema);
  }
}

/** A null, or a blank that is no value to the schema, clears what lower sources have set. */
function readNullable(key: string, matches: readonly Match[], schema: Schema, inner: Schema | undefined): Reading {
  const reading = inner === undefined ? unset(key) : readIfSet(key, matches, inner);
  const top = matches.find(({ kind, rest }) => kind !== 'variables' || rest.length === 0);
  if (top === undefined || top.rank <= rankOf(reading)) return reading;
  const clears = isNull(top) || (isBlank(top) && !takesBlank(schema));
  return clears ? found(key, null, top) : reading;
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
function readUnion(key: string, matches: readonly Match[], union: Schema, { options, tag }: UnionStructure): Reading {
  const all = options.map((option) => ({ option, reading: readIfSet(key, matches, option) }));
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
