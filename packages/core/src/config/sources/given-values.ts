import type { Diagnostics } from '../../base/errors/startup-error.js';
import type { Entry, Segment, Source } from '../config-data.js';
import { childKey, splitKey } from '../keys.js';

const origin = 'the option config.values';
const maxDepth = 64;

/** The values given in code, nested or with dotted keys. */
export function givenSource(values: Readonly<Record<string, unknown>>, diagnostics: Diagnostics): Source {
  const entries: Entry[] = [];
  const refuse = (path: readonly Segment[], what: string): void =>
    diagnostics.report('TYMBAL_INVALID_OPTION', `In config.values, ${path.reduce<string>(childKey, '')} ${what}.`);

  function add(value: unknown, path: Segment[], parents: readonly unknown[]): void {
    if (value === undefined) return;
    if (path.includes('__proto__')) refuse(path, 'is not allowed as a key');
    else if (parents.includes(value) || path.length > maxDepth) refuse(path, 'contains itself, or is too deep');
    else if (value === null) entries.push({ path, origin });
    else if (typeof value === 'string' || value instanceof URL) entries.push({ path, origin, text: String(value) });
    else if (typeof value === 'number' || typeof value === 'boolean' || typeof value === 'bigint') {
      entries.push({ path, origin, text: String(value), typed: value });
    } else if (value instanceof Date && !Number.isNaN(value.getTime())) {
      entries.push({ path, origin, text: value.toISOString(), typed: value });
    } else if (Array.isArray(value) || value instanceof Set) {
      const items: unknown[] = [...value];
      if (items.length === 0) entries.push({ path, origin, empty: 'list' });
      items.forEach((item, index) => add(item ?? null, [...path, index], [...parents, value]));
    } else if (Object.prototype.toString.call(value) === '[object Object]') {
      const fields = Object.entries(value);
      if (fields.length === 0) entries.push({ path, origin, empty: 'group' });
      for (const [name, field] of fields) add(field, [...path, name], [...parents, value]);
    } else refuse(path, 'must be text, a number, a boolean, a date, a list or a plain object');
  }

  for (const [key, value] of Object.entries(values)) add(value, splitKey(key), []);
  return { kind: 'tree', entries };
}
