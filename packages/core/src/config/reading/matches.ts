import type { ConfigData, Entry, Segment, Source } from '../config-data.js';
import { relaxed, splitKey } from '../keys.js';

/** An entry at or under the key that is being read. */
export interface Match {
  readonly entry: Entry;
  readonly kind: Source['kind'];
  /** Its source's precedence. */
  readonly rank: number;
  /** The part of its path below the key. */
  readonly rest: readonly Segment[];
}

/** Every entry, highest source first. Narrowing keeps that order. */
export function allMatches({ sources }: ConfigData): Match[] {
  return sources
    .map(({ kind, entries }, rank) => entries.map((entry) => ({ entry, kind, rank, rest: entry.path })))
    .reverse()
    .flat();
}

export function matchesOf(matches: readonly Match[], key: string): readonly Match[] {
  return splitKey(key).reduce(narrow, matches);
}

/** The matches at or under one name, with that name taken off. */
export function narrow(matches: readonly Match[], name: Segment): readonly Match[] {
  return matches.flatMap((match) => descend(match, name) ?? []);
}

export function descend(match: Match, name: Segment): Match | undefined {
  if (match.rest.length === 0) return swallowedKey(match, name);
  const rest = match.kind === 'variables' ? afterWords(match.rest, name) : afterName(match.rest, name);
  return rest && { ...match, rest };
}

function afterWords(words: readonly Segment[], name: Segment): Segment[] | undefined {
  const wanted = relaxed(name).replaceAll('.', '');
  let joined = '';
  for (const [index, word] of words.entries()) {
    joined += relaxed(word);
    if (joined === wanted) return words.slice(index + 1);
    if (!wanted.startsWith(joined)) break;
  }
  return undefined;
}

/** A nested key may be dotted itself. It is split only here, since a record takes it whole. */
function afterName(path: readonly Segment[], name: Segment): readonly Segment[] | undefined {
  if (relaxed(path[0]!) === relaxed(name)) return path.slice(1);
  let rest = path;
  for (const part of splitKey(String(name))) {
    const [head, ...tail] = splitKey(String(rest[0] ?? ''));
    if (head === undefined || relaxed(head) !== relaxed(part)) return undefined;
    rest = [...tail, ...rest.slice(1)];
  }
  return rest === path ? undefined : rest;
}

/** To YAML, an indented `port:8080` or `port=8080` is its parent's text, and the port would seem not to be set. */
function swallowedKey(match: Match, name: Segment): Match | undefined {
  if (match.kind !== 'tree') return undefined;
  const written = /^([\w-]+)(?::(?!\/\/)| ?=)/.exec(match.entry.text ?? '')?.[1];
  if (written === undefined || relaxed(written) !== relaxed(name)) return undefined;
  return { ...match, entry: { ...match.entry, fault: 'In YAML, a key is followed by a colon and a space' } };
}

export function isNull({ entry, rest }: Match): boolean {
  return rest.length === 0 && entry.text === undefined && entry.empty === undefined;
}

export function isBlank({ entry, rest }: Match): boolean {
  return rest.length === 0 && entry.fault === undefined && entry.text?.trim() === '';
}

export function isIndex(segment: Segment | undefined): boolean {
  return /^\d+$/.test(String(segment));
}

/** The matches of the highest source among them. */
export function highest(matches: readonly Match[]): Match[] {
  return matches.filter(({ rank }) => rank === matches[0]!.rank);
}
