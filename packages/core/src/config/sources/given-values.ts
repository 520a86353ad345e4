import type { Diagnostics } from '../../base/errors/startup-error.js';
import type { Entry, Segment, Source } from '../config-data.js';
import { childKey, splitKey } from '../keys.js';

const maxDepth = 64;

/** The entries that a value stands for. `refuse` is told of each part that can be none. */
export function entriesOf(
  value: unknown,
  path: readonly Segment[],
  origin: string,
  refuse: (path: readonly Segment[], why: string) => void,
  parents: readonly unknown[] = [],
): Entry[] {
  const refused = (why: string): Entry[] => (refuse(path, why), []);
  if (value === undefined) return [];
  if (path.includes('__proto__')) return refused('is not allowed as a key');
  if (parents.includes(value) || path.length > maxDepth) return refused('contains itself, or is too deep');
  if (value === null) return [{ path, origin }];
  if (typeof value === 'string' || value instanceof URL) return [{ path, origin, text: String(value) }];
  if (typeof value === 'number' || typeof value === 'boolean' || typeof value === 'bigint')
    return [{ path, origin, text: String(value), typed: value }];
  if (value instanceof Date && !Number.isNaN(value.getTime()))
    return [{ path, origin, text: value.toISOString(), typed: value }];
  const isList = Array.isArray(value) || value instanceof Set;
  if (!isList && Object.prototype.toString.call(value) !== '[object Object]')
    return refused('must be text, a number, a boolean, a date, a list or a plain object');
  const members = isList ? [...value].map((item, index) => [index, item ?? null] as const) : Object.entries(value);
  if (members.length === 0) return [{ path, origin, empty: isList ? 'list' : 'group' }];
  return members.flatMap(([name, member]) => entriesOf(member, [...path, name], origin, refuse, [...parents, value]));
}

/** The values given in code, nested or with dotted keys. */
export function givenSource(values: Readonly<Record<string, unknown>>, diagnostics: Diagnostics): Source {
  const refuse = (path: readonly Segment[], why: string): void =>
    diagnostics.report('TYMBAL_INVALID_OPTION', `In config.values, ${path.reduce<string>(childKey, '')} ${why}.`);
  const entries = Object.entries(values).flatMap(([key, value]) =>
    entriesOf(value, splitKey(key), 'the option config.values', refuse),
  );
  return { kind: 'tree', entries };
}
