import { Malformed, type Converter } from '../../schema/text-values.js';
import type { Entry } from '../config-data.js';
import { highest, isBlank, isNull, type Match } from './matches.js';

export interface Problem {
  readonly key: string;
  /** Where the value was set. Empty if it is missing. */
  readonly origins: readonly string[];
  /** Never holds any part of a value. */
  readonly reason: string;
}

/** What the sources give for one key, ready for its schema. */
export interface Reading {
  readonly key: string;
  readonly value: unknown;
  /** The entries that it was made from. None if nothing is set. */
  readonly used: readonly Match[];
  readonly problems: readonly Problem[];
  /** The readings of its fields or items. */
  readonly parts?: ReadonlyMap<string, Reading>;
}

export function unset(key: string): Reading {
  return { key, value: undefined, used: [], problems: [] };
}

export function found(key: string, value: unknown, match: Match): Reading {
  return { key, value, used: [match], problems: [] };
}

export function refused(key: string, used: readonly Match[], reason: string): Reading {
  return { key, value: undefined, used, problems: [problemAt(key, used, reason)] };
}

export function problemAt(key: string, used: readonly Match[], reason: string): Problem {
  const hint = used.length === 1 ? hintFor(used[0]!.entry) : '';
  return { key, origins: [...new Set(used.map(({ entry }) => entry.origin))], reason: reason + hint };
}

function hintFor({ text = '', origin }: Entry): string {
  if (/^(tcp|udp|sctp):\/\//.test(text) && /^the environment variable \w*PORT$/.test(origin)) {
    return (
      '. Kubernetes sets such a variable to the address of a Service of that name: ' +
      'set the variable yourself, or give the pod `enableServiceLinks: false`'
    );
  }
  return /\$\{.+\}/.test(text) ? '. A ${...} placeholder is not expanded' : '';
}

/** A group or a list, from the readings of its parts. */
export function composed(
  key: string,
  value: unknown,
  parts: ReadonlyMap<string, Reading>,
  own: readonly Match[] = [],
): Reading {
  const readings = [...parts.values()];
  const used = [...own, ...readings.flatMap((part) => part.used)];
  return { key, value, parts, used, problems: readings.flatMap((part) => part.problems) };
}

/** Reads one value from the highest source that sets it. A blank counts as set only if `takesBlank`. */
export function readSingle(
  key: string,
  matches: readonly Match[],
  takesBlank: boolean,
  convert: (text: string, entry: Entry) => ReturnType<Converter>,
): Reading {
  // SERVER_PORT_80_TCP says nothing about server.port.
  const top = highest(
    matches.filter((match) =>
      match.rest.length > 0 ? match.kind !== 'variables' : !isNull(match) && (takesBlank || !isBlank(match)),
    ),
  );
  if (top.length === 0) return unset(key);
  const exact = top.filter(({ rest, entry }) => rest.length === 0 && entry.text !== undefined);
  const [match] = exact;
  if (match === undefined) return refused(key, top.slice(0, 1), 'Expected a single value, not a list or a group');
  const { entry } = match;
  if (exact.some((other) => other.entry.text !== entry.text)) {
    return refused(key, exact, 'It is set more than once, to different values');
  }
  const faulty = exact.find((other) => other.entry.fault !== undefined);
  if (faulty !== undefined) return refused(key, [faulty], faulty.entry.fault!);
  const value = convert(entry.text!, entry);
  return value instanceof Malformed ? refused(key, [match], value.message) : found(key, value, match);
}

/** A group, with a field for each part that is set. */
export function grouped(key: string, parts: ReadonlyMap<string, Reading>, own?: readonly Match[]): Reading {
  const fields = [...parts].filter(([, part]) => part.value !== undefined).map(([name, part]) => [name, part.value]);
  return composed(key, Object.fromEntries(fields), parts, own);
}
