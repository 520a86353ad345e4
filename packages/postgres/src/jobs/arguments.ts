/** JSON's own scalars stand for themselves. Anything else is a list that begins with its kind. */
type Packed = null | boolean | number | string | Packed[];

const DEEPEST = 100;
/** In characters. */
const LONGEST = 4 * 2 ** 20;

/** Gives a text with no NUL and no lone surrogate, which PostgreSQL cannot store. Throws for what would not come back the same. */
export function writeArguments(args: readonly unknown[], label: string): string {
  const text = JSON.stringify(args.map((value, at) => pack(value, `Argument ${at + 1} of ${label}`, [])));
  if (text.length > LONGEST)
    throw new RangeError(`The arguments of ${label} take more than 4 MiB. Store the data, and pass its id.`);
  return text;
}

export function readArguments(text: string): unknown[] {
  return (JSON.parse(text) as Packed[]).map(unpack);
}

function refusal(place: string, what: string): TypeError {
  const allowed = 'plain objects, arrays, primitives, dates, bytes, maps and sets';
  return new TypeError(`${place} is ${what}, which a job cannot store. Use ${allowed}.`);
}

function pack(value: unknown, place: string, around: readonly object[]): Packed {
  if (value === null || typeof value === 'boolean' || typeof value === 'string') return value;
  if (value === undefined) return ['undefined'];
  if (typeof value === 'bigint') return ['bigint', String(value)];
  if (Object.is(value, -0)) return ['number', '-0'];
  if (typeof value === 'number') return Number.isFinite(value) ? value : ['number', String(value)];
  if (typeof value !== 'object') throw refusal(place, `a ${typeof value}`);
  if (around.includes(value)) throw refusal(place, 'circular');
  if (around.length === DEEPEST) throw refusal(place, `more than ${DEEPEST} levels deep`);
  return packObject(value, place, [...around, value]);
}

function packObject(value: object, place: string, around: readonly object[]): Packed {
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === Buffer.prototype) return ['buffer', (value as Buffer).toString('base64')];
  if (prototype === Uint8Array.prototype) return ['bytes', Buffer.from(value as Uint8Array).toString('base64')];
  const hasSymbols = Object.getOwnPropertySymbols(value).some((key) => ({}).propertyIsEnumerable.call(value, key));
  if (hasSymbols) throw refusal(place, 'an object with a symbol for a key');
  const keys = Object.keys(value);
  const items = (list: Iterable<unknown>): Packed[] =>
    Array.from(list, (item, at) => pack(item, `${place}[${at}]`, around));

  if (prototype === Object.prototype || prototype === null) {
    const fields = keys.map((key): Packed => [key, pack(Reflect.get(value, key), `${place}.${key}`, around)]);
    return [prototype === null ? 'dictionary' : 'object', ...fields];
  }
  if (prototype === Array.prototype) {
    const isPlain = keys.length === (value as unknown[]).length && keys.every((key, at) => key === String(at));
    if (!isPlain) throw refusal(place, 'an array with holes or named fields');
    return ['array', ...items(value as unknown[])];
  }
  if (keys.length === 0) {
    if (prototype === Date.prototype) return ['date', String((value as Date).getTime())];
    if (prototype === Set.prototype) return ['set', ...items(value as Set<unknown>)];
    if (prototype === Map.prototype) return ['map', ...items(value as Map<unknown, unknown>)];
    if (prototype === ArrayBuffer.prototype) return ['memory', Buffer.from(value as ArrayBuffer).toString('base64')];
  }
  throw refusal(place, `an instance of ${value.constructor?.name || 'a class'}`);
}

function unpack(packed: Packed): unknown {
  if (!Array.isArray(packed)) return packed;
  const [kind, ...parts] = packed;
  const text = parts[0] as string;
  const fields = (): object =>
    Object.fromEntries((parts as [string, Packed][]).map(([key, value]) => [key, unpack(value)]));
  switch (kind) {
    case 'undefined':
      return undefined;
    case 'bigint':
      return BigInt(text);
    case 'number':
      return Number(text);
    case 'date':
      return new Date(Number(text));
    case 'buffer':
      return Buffer.from(text, 'base64');
    case 'bytes':
      return new Uint8Array(Buffer.from(text, 'base64'));
    case 'memory':
      return new Uint8Array(Buffer.from(text, 'base64')).buffer;
    case 'array':
      return parts.map(unpack);
    case 'set':
      return new Set(parts.map(unpack));
    case 'map':
      return new Map(parts.map(unpack) as [unknown, unknown][]);
    case 'object':
      return fields();
    case 'dictionary':
      return Object.setPrototypeOf(fields(), null);
    default:
      throw new Error(`A job's stored arguments hold a value of the unknown kind "${kind}".`);
  }
}
