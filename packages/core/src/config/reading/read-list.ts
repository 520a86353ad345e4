import { childKey } from '../keys.js';
import { highest, isIndex, isNull, type Match } from './matches.js';
import { composed, readSingle, refused, unset, type Reading } from './reading.js';

export type ItemReader = (key: string, matches: readonly Match[], index: number) => Reading;

/** `["a"]` or `[a, b]`, but not `[::1],[::2]`. */
const bracketed = /^\[(?:\s*["'{].*|[^\]:]*|[^\]]*,.*)\]$/s;

/** Reads a list from the highest source that has one, and from that source alone. */
export function readList(key: string, matches: readonly Match[], readItem: ItemReader): Reading {
  const top = highest(
    matches.filter((match) =>
      match.rest.length === 0 ? !isNull(match) : match.kind !== 'variables' || isIndex(match.rest[0]),
    ),
  );
  if (top.length === 0) return unset(key);
  const stray = top.find(({ rest, entry }) => (rest.length > 0 ? !isIndex(rest[0]) : entry.empty === 'group'));
  if (stray !== undefined) return refused(key, [stray], 'Expected a list, not a group');
  const whole = top.filter(({ rest }) => rest.length === 0);
  if (whole.length > 0 && whole.length < top.length) {
    return refused(key, top, 'It is set both as a whole and item by item');
  }

  const items: Match[][] = [];
  const [first] = whole;
  if (first === undefined) {
    const count = new Set(top.map(({ rest }) => Number(rest[0]))).size;
    for (const match of top) {
      const index = Number(match.rest[0]);
      if (index >= count)
        return refused(key, [match], 'A list is replaced whole, so number its items from 0, with no gap');
      (items[index] ??= []).push({ ...match, rest: match.rest.slice(1) });
    }
  } else if (first.entry.empty === undefined) {
    const single = readSingle(key, whole, true, (text) => text.trim());
    if (single.problems.length > 0) return single;
    const list = single.value as string;
    if (bracketed.test(list))
      return refused(key, [first], 'Write the items with commas between them, without brackets');
    for (const text of list.split(',').map((item) => item.trim())) {
      // A variable for a group is passed over as unrelated, which an item of this list is not.
      if (text !== '') items.push([{ ...first, kind: 'flat', entry: { path: [], origin: first.entry.origin, text } }]);
    }
  }
  const readings = items.map((item, index) => readItem(childKey(key, index), item, index));
  const values = readings.map(({ value }) => value);
  return composed(key, values, new Map(readings.map((reading, index) => [String(index), reading])), whole);
}
