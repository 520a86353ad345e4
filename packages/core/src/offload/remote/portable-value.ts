import { asBuffer, cannotCross } from './crossing.js';

type ViewType = new (buffer: ArrayBuffer) => ArrayBufferView;

const VIEWS = new Map<string, ViewType>(
  [
    ...[Int8Array, Uint8Array, Uint8ClampedArray, Int16Array, Uint16Array, Int32Array, Uint32Array],
    ...[Float32Array, Float64Array, BigInt64Array, BigUint64Array, DataView],
  ].map((type) => [type.name, type]),
);

/**
 * Writes what `obstacleIn` allows as JSON data: a primitive as itself, and the rest as `[kind, ...parts]`. V8's own
 * serializer is slow to set up, and promises nothing about older releases reading what newer ones write.
 */
export function toPortable(value: unknown, seen?: Map<object, number>): unknown {
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return value;
  if (value === undefined) return ['undefined'];
  if (typeof value === 'bigint') return ['bigint', String(value)];
  if (Object.is(value, -0)) return ['number', '-0'];
  if (typeof value === 'number') return Number.isFinite(value) ? value : ['number', String(value)];
  if (typeof value !== 'object') throw cannotCross('A value', `a ${typeof value}`);
  const known = seen ?? new Map<object, number>();
  if (known.has(value)) return ['again', known.get(value)];
  known.set(value, known.size);
  const each = (parts: Iterable<unknown>): unknown[] => Array.from(parts, (part) => toPortable(part, known));
  if (Array.isArray(value)) return ['Array', each(value)];
  if (value instanceof Set) return ['Set', each(value)];
  if (value instanceof Map) return ['Map', each([...value].flat())];
  if (value instanceof Date) return ['Date', String(value.getTime())];
  if (value instanceof RegExp) return ['RegExp', value.source, value.flags];
  if (value instanceof ArrayBuffer) return ['ArrayBuffer', Buffer.from(value).toString('base64')];
  if (!ArrayBuffer.isView(value)) return ['Object', each(Object.entries(value).flat())];
  const kind = String(Reflect.get(value, Symbol.toStringTag));
  if (!VIEWS.has(kind)) throw cannotCross('A value', `a ${kind}`);
  return [kind, asBuffer(value as Uint8Array).toString('base64')];
}

/** Throws on what `toPortable` does not write. */
export function fromPortable(data: unknown, seen: unknown[] = []): unknown {
  if (typeof data !== 'object' || data === null) return data;
  const [kind, content, flags] = Array.isArray(data) ? (data as unknown[]) : [];
  const keep = <T>(value: T): T => (seen.push(value), value);
  if (kind === 'undefined') return undefined;
  if (kind === 'again' && typeof content === 'number' && content in seen) return seen[content];
  if (typeof content === 'string') {
    if (kind === 'bigint') return BigInt(content);
    if (kind === 'number') return Number(content);
    if (kind === 'Date') return keep(new Date(Number(content)));
    if (kind === 'RegExp' && typeof flags === 'string') return keep(new RegExp(content, flags));
    const { buffer } = new Uint8Array(Buffer.from(content, 'base64'));
    if (kind === 'ArrayBuffer') return keep(buffer);
    const View = VIEWS.get(kind as string);
    if (View !== undefined) return keep(new View(buffer));
  } else if (Array.isArray(content)) {
    // A container is known before its parts are read, since they may refer to it.
    const fill = <T>(container: T, width: 1 | 2, add: (into: T, first: unknown, second: unknown) => unknown): T => {
      keep(container);
      const parts = content.map((part) => fromPortable(part, seen));
      for (let at = 0; at < parts.length; at += width) add(container, parts[at], parts[at + 1]);
      return container;
    };
    if (kind === 'Array') return fill<unknown[]>([], 1, (array, item) => array.push(item));
    if (kind === 'Set') return fill(new Set(), 1, (set, item) => set.add(item));
    if (kind === 'Map') return fill(new Map(), 2, (map, key, value) => map.set(key, value));
    if (kind === 'Object') return fill({}, 2, define);
  }
  throw new TypeError('a value is of no known kind');
}

/** Not an assignment, for which the key `__proto__` would set the prototype. */
function define(object: object, key: unknown, value: unknown): void {
  if (typeof key !== 'string') throw new TypeError('a key is not text');
  Object.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true });
}
