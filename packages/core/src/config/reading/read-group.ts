import { isKeyed, isNever } from '../../schema/kinds.js';
import { inputsOf, isList, isOpen, valuesOf, type Schema } from '../../schema/shape.js';
import { structureOf, type ObjectStructure, type RecordStructure } from '../../schema/structure.js';
import type { Segment } from '../config-data.js';
import { childKey, isPlainKey, kebabCase, relaxed } from '../keys.js';
import { descend, isBlank, isIndex, isNull, narrow, type Match } from './matches.js';
import { readList } from './read-list.js';
import { grouped, readSingle, refused, unset, type Reading } from './reading.js';
import { withEmbeddedJson } from './embedded-json.js';

export type SchemaReader = (key: string, matches: readonly Match[], schema: Schema) => Reading;

type Members = Map<string, { name: string; matches: Match[] }>;

/** Reads an object field by field, each from the highest source that sets it. */
export function readObject(
  key: string,
  matches: readonly Match[],
  { fields, others }: ObjectStructure,
  read: SchemaReader,
): Reading {
  return readGroup(key, matches, (inside) => {
    const names = Object.keys(fields);
    const parts = new Map<string, Reading>();
    for (const name of names) {
      // DB_USER belongs to a field `dbUser`, if there is one, rather than to a record `db`.
      const own = inside.filter(
        (match) =>
          match.kind !== 'variables' ||
          !descend(match, name)?.rest.length ||
          !names.some((other) => descend(match, other)?.rest.length === 0),
      );
      parts.set(name, read(childKey(key, kebabCase(name)), narrow(own, name), fields[name]!));
    }
    if (others === undefined) return parts;
    const extra = inside.filter((match) => match.kind !== 'variables' && !names.some((name) => descend(match, name)));
    const strict = isNever(others);
    for (const { name, matches: member } of membersOf(extra, others)) {
      parts.set(name, strict ? unknownKey(key, name, member[0]!) : read(childKey(key, name), member, others));
    }
    return parts;
  });
}

function unknownKey(key: string, name: string, match: Match): Reading {
  return isPlainKey(name)
    ? refused(childKey(key, name), [match], 'The schema has no such key')
    : refused(key, [match], 'The schema has no key like the one written there');
}

export function readRecord(
  key: string,
  matches: readonly Match[],
  record: RecordStructure,
  read: SchemaReader,
): Reading {
  return readGroup(key, matches, (inside) => {
    const listed = valuesOf(record.key);
    const allowed = listed && [...listed].map(String);
    const members = membersOf(inside, record.value, allowed);
    return new Map(members.map(({ name, matches }) => [name, read(childKey(key, name), matches, record.value)]));
  });
}

/** For a schema that takes anything: the value in the shape in which it was written. */
export function readOpen(key: string, matches: readonly Match[]): Reading {
  const top = matches.find(({ kind, rest }) => kind !== 'variables' || rest.length === 0);
  if (top === undefined) return unset(key);
  if (isNull(top)) return { ...unset(key), value: null, used: [top] };
  if (typeof top.rest[0] === 'number' || (top.rest.length === 0 && top.entry.empty === 'list')) {
    return readList(key, matches, readOpen);
  }
  if (top.rest.length === 0 && top.entry.empty === undefined) {
    return readSingle(key, matches, true, (text, { typed }) => typed ?? text);
  }
  return readGroup(key, matches, (inside) => {
    const members = membersOf(inside, undefined);
    return new Map(members.map(({ name, matches }) => [name, readOpen(childKey(key, name), matches)]));
  });
}

function readGroup(
  key: string,
  given: readonly Match[],
  readParts: (inside: readonly Match[]) => Map<string, Reading>,
): Reading {
  const matches = withEmbeddedJson(given);
  const written = matches.filter((match) => match.kind !== 'variables' && !isNull(match) && !isBlank(match));
  const clash = written.find(({ rest, entry, kind }) =>
    rest.length === 0 ? entry.empty !== 'group' : kind === 'tree' && typeof rest[0] === 'number',
  );
  const floor = clash?.rank ?? -1;
  const parts = readParts(matches.filter(({ rest, rank }) => rest.length > 0 && rank > floor));
  const empty = written.filter(({ rest, rank }) => rest.length === 0 && rank > floor);
  const reading = grouped(key, parts, empty);
  if (clash === undefined || reading.used.length > 0) return reading;
  return refused(key, [clash], clash.entry.fault ?? 'Expected a group of keys, not a single value or a list');
}

/** Sorts matches by the name that each has in a record. A name keeps the spelling of the lowest source. */
function membersOf(
  matches: readonly Match[],
  value: Schema | undefined,
  allowed?: readonly string[],
): { name: string; matches: Match[] }[] {
  const members: Members = new Map(allowed?.map((name) => [relaxed(name), { name, matches: [] }]));
  const inputs = value === undefined ? [] : inputsOf(value);
  const single = inputs.length > 0 && inputs.every((input) => !isKeyed(input) && !isList(input) && !isOpen(input));
  const add = (name: string, match: Match): void => {
    const member = members.get(relaxed(name)) ?? { name, matches: [] };
    members.set(relaxed(name), member);
    member.matches.push(match);
  };

  for (const match of matches.filter(({ kind }) => kind !== 'variables').sort((a, b) => a.rank - b.rank)) {
    const { kind, rest } = match;
    const length = single && kind === 'flat' && rest.every((part) => typeof part === 'string') ? rest.length : 1;
    add(rest.slice(0, length).join('.'), { ...match, rest: rest.slice(length) });
  }
  const known = [...members.values()].map(({ name }) => name).sort((a, b) => b.length - a.length);
  const startsValue = (match: Match): boolean => inputs.length === 0 || inputs.some((input) => canTake(input, match));
  for (const match of matches.filter(({ kind }) => kind === 'variables')) {
    const name = known.find((candidate) => {
      const inner = descend(match, candidate);
      return inner !== undefined && startsValue(inner);
    });
    if (name !== undefined) add(name, descend(match, name)!);
    else if (allowed === undefined) {
      // A new name is as few words as leave something that the value's schema can take.
      const after = (index: number): Segment[] => match.rest.slice(index + 1);
      const last = match.rest.findIndex((_, index) =>
        inputs.some(
          (input) => canTake(input, { ...match, rest: after(index) }) && !(isOpen(input) && after(index).length > 0),
        ),
      );
      if (last >= 0)
        add(
          match.rest
            .slice(0, last + 1)
            .join('-')
            .toLowerCase(),
          { ...match, rest: after(last) },
        );
    }
  }
  for (const member of members.values()) member.matches.sort((a, b) => b.rank - a.rank);
  return [...members.values()].filter((member) => member.matches.length > 0);
}

/** Whether the remaining words of a variable could lead to a value of a schema. */
function canTake(schema: Schema, match: Match): boolean {
  const structure = structureOf(schema);
  if (match.rest.length === 0 && isKeyed(schema)) return /^\s*\{/.test(match.entry.text ?? '');
  if (structure.kind === 'object') {
    return Object.entries(structure.fields).some(([name, field]) => {
      const inner = descend(match, name);
      return inner !== undefined && inputsOf(field).some((input) => canTake(input, inner));
    });
  }
  if (structure.kind === 'record') return match.rest.length > 0;
  return match.rest.length === 0 || isOpen(schema) || (isList(schema) && isIndex(match.rest[0]));
}
