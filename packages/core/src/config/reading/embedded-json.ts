import { entriesOf } from '../sources/given-values.js';
import type { Match } from './matches.js';

/** Replaces each text that is a JSON object with the entries that it stands for. Other text is left as it is. */
export function withEmbeddedJson(matches: readonly Match[]): Match[] {
  return matches.flatMap((match): Match | Match[] => {
    const { text = '', origin } = match.entry;
    if (match.rest.length > 0 || match.entry.fault !== undefined || !/^\s*\{/.test(text)) return match;
    let fault: string | undefined;
    let entries: Match['entry'][] = [];
    try {
      entries = entriesOf(JSON.parse(text), [], origin, (_, why) => (fault = `A part of its JSON ${why}`));
    } catch {
      fault = 'It starts like a JSON object, but is not valid JSON';
    }
    if (entries.some(({ typed }) => Number.isInteger(typed) && !Number.isSafeInteger(typed))) {
      fault = 'Its JSON has a number too large to be held exactly. Put it in quotes';
    }
    if (fault !== undefined) return { ...match, kind: 'flat', entry: { ...match.entry, fault } };
    return entries.map((entry) => ({ ...match, kind: 'tree', rest: entry.path, entry }));
  });
}
