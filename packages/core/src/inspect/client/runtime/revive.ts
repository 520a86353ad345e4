import type { Shape, Test } from './route.js';
import { given, isGroup } from './values.js';

const patterns: Record<string, RegExp> = { date: /^[+-]?\d{4,6}-\d\d-\d\d(T|$)/, bigint: /^-?\d+$/ };

/** Turns strings into the dates and bigints that a shape says they are. `named` has the shapes that it refers to. */
export function revive(value: unknown, shape: Shape | undefined, named: Record<string, Shape>): unknown {
  if (shape === undefined) return value;
  if (shape.ref !== undefined) return revive(value, named[shape.ref], named);
  if (shape.all !== undefined) return shape.all.reduce((revived, part) => revive(revived, part, named), value);
  if (shape.any !== undefined) return revive(value, optionFor(value, shape.any), named);
  if (shape.as !== undefined && typeof value === 'string' && patterns[shape.as]?.test(value)) {
    return shape.as === 'date' ? new Date(value) : BigInt(value);
  }
  if (Array.isArray(value)) return value.map((item, at) => revive(item, shape.first?.[at] ?? shape.items, named));
  if (!isGroup(value)) return value;
  const shapeAt = (key: string) => own(shape.fields, key) ?? shape.others;
  return Object.fromEntries(given(value).map(([key, member]) => [key, revive(member, shapeAt(key), named)]));
}

/** The option of a union that knows all of the value's keys, or else the first that fits. */
function optionFor(value: unknown, options: NonNullable<Shape['any']>): Shape | undefined {
  const fitting = options.filter(({ when }) => passes(value, when));
  const exact = fitting.find(({ when }) => isGroup(value) && Object.keys(value).every((key) => own(when.fields, key)));
  return exact ?? fitting[0];
}

function passes(value: unknown, { type, as, values, required = [], fields, items }: Test): boolean {
  const kind = value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value;
  if ((type ?? kind) !== kind || values?.includes(value) === false) return false;
  if (typeof value === 'string') return as === undefined || patterns[as]?.test(value) === true;
  if (Array.isArray(value)) return value.every((item) => passes(item, items ?? {}));
  if (!isGroup(value)) return true;
  const isWhole = required.every((key) => key in value);
  return isWhole && given(value).every(([key, member]) => passes(member, own(fields, key) ?? {}));
}

function own<Value>(record: Record<string, Value> | undefined, key: string): Value | undefined {
  return record !== undefined && Object.prototype.hasOwnProperty.call(record, key) ? record[key] : undefined;
}
