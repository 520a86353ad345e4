import type { Segment } from '../config-data.js';
import type { Match } from './matches.js';

/** Replaces each text that is a JSON object with the entries that it stands for. Other text is left as it is. */
export function withEmbeddedJson(matches: readonly Match[]): Match[] {
  return matches.flatMap((match) => {
    const { text, fault, origin } = match.entry;
    if (match.rest.length > 0 || fault !== undefined || !/^\s*\{/.test(text ?? '')) return match;
    const spread = (value: unknown, rest: Segment[]): Match[] => {
      const at = (entry: Omit<Match['entry'], 'path' | 'origin'>): Match[] => [
        { ...match, kind: 'tree', rest, entry: { path: [], origin, ...entry } },
      ];
      if (value === null) return at({});
      if (typeof value !== 'object')
        return at({ text: String(value), ...(typeof value !== 'string' && { typed: value as number }) });
      const members = Array.isArray(value)
        ? [...value.entries()]
        : Object.entries(value).filter(([name]) => name !== '__proto__');
      if (members.length === 0) return at({ empty: Array.isArray(value) ? 'list' : 'group' });
      return members.flatMap(([name, member]) => spread(member, [...rest, name]));
    };
    try {
      const inexact = (_: string, value: unknown): unknown => {
        if (Number.isInteger(value) && !Number.isSafeInteger(value)) throw new RangeError();
        return value;
      };
      return spread(JSON.parse(text!, inexact), []);
    } catch (error) {
      const reason =
        error instanceof RangeError
          ? 'Its JSON has a number too large to be held exactly. Put it in quotes'
          : 'It starts like a JSON object, but is not valid JSON';
      return { ...match, kind: 'flat', entry: { ...match.entry, fault: reason } };
    }
  });
}
