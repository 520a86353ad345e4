import { ResponseEntity } from '../../web/index.js';

// Not `v8.serialize`, which turns an instance into a plain object without a word, and which an older Node cannot read.

/** JSON's own scalars stand for themselves. All else is a list that begins with the name of its kind. */
type Written = string | number | boolean | null | Written[];

/** A kind of object, as a list of values. */
interface Kind<Value = never> {
  readonly prototype: object | null;
  /** How many own properties it has, if it has none that `parts` leaves out. */
  ownKeys?(value: Value): number;
  parts(value: Value): unknown[];
  /** Makes it from its parts; or, if there is a `fill`, empty, so that its parts can refer to it. */
  make(parts: never): object;
  fill?(value: Value, parts: unknown[]): void;
}

function pairs(parts: unknown[]): [unknown, unknown][] {
  return Array.from({ length: parts.length / 2 }, (_, at) => [parts[2 * at], parts[2 * at + 1]]);
}

function defineAll(target: object, parts: unknown[]): void {
  for (const [name, value] of pairs(parts)) {
    // To assign `__proto__` would change the prototype.
    if (name !== '__proto__') (target as Record<string, unknown>)[name as string] = value;
    else Object.defineProperty(target, name, { value, enumerable: true, writable: true, configurable: true });
  }
}

function record(prototype: object | null): Kind<object> {
  return {
    prototype,
    ownKeys: (value) => Object.keys(value).length,
    parts: (value) => Object.entries(value).flat(),
    make: () => Object.create(prototype) as object,
    fill: defineAll,
  };
}

/** A copy with memory of its own, where a small Buffer shares a pool. */
function bytesOf(base64: string): ArrayBuffer {
  return new Uint8Array(Buffer.from(base64, 'base64')).buffer;
}

function base64Of({ buffer, byteOffset, byteLength }: ArrayBufferView): string {
  return Buffer.from(buffer, byteOffset, byteLength).toString('base64');
}

function view(prototype: object, over: (bytes: ArrayBuffer) => object): Kind<ArrayBufferView> {
  return { prototype, parts: (value) => [base64Of(value)], make: ([base64]: [string]) => over(bytesOf(base64)) };
}

const VIEWS: readonly { readonly name: string; readonly prototype: object; new (bytes: ArrayBuffer): object }[] = [
  Int8Array,
  Uint8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
  BigInt64Array,
  BigUint64Array,
  DataView,
];

/** The names are stored, so they must not change. */
const KINDS = new Map<string, Kind>([
  ['object', record(Object.prototype)],
  ['bare', record(null)],
  ['ResponseEntity', record(ResponseEntity.prototype)],
  [
    'array',
    {
      prototype: Array.prototype,
      // Each item, and `length`.
      ownKeys: (value: unknown[]) => value.reduce<number>((count) => count + 1, 1),
      parts: (value: unknown[]) => Array.from(value, (item, at) => (at in value ? item : HOLE)),
      make: () => [],
      fill: (value: unknown[], parts) => {
        value.length = parts.length;
        for (const [at, part] of parts.entries()) if (part !== HOLE) value[at] = part;
      },
    },
  ],
  [
    'Map',
    {
      prototype: Map.prototype,
      ownKeys: () => 0,
      parts: (value: Map<unknown, unknown>) => [...value].flat(),
      make: () => new Map(),
      fill: (value: Map<unknown, unknown>, parts) => pairs(parts).forEach(([key, item]) => value.set(key, item)),
    },
  ],
  [
    'Set',
    {
      prototype: Set.prototype,
      ownKeys: () => 0,
      parts: (value: Set<unknown>) => [...value],
      make: () => new Set(),
      fill: (value: Set<unknown>, parts) => parts.forEach((item) => value.add(item)),
    },
  ],
  [
    'Date',
    {
      prototype: Date.prototype,
      ownKeys: () => 0,
      parts: (value: Date) => [value.getTime()],
      make: ([time]: [number]) => new Date(time),
    },
  ],
  [
    'RegExp',
    {
      prototype: RegExp.prototype,
      ownKeys: () => 1,
      parts: ({ source, flags, lastIndex }: RegExp) => [source, flags, lastIndex],
      make: ([source, flags, lastIndex]: [string, string, number]) =>
        Object.assign(new RegExp(source, flags), { lastIndex }),
    },
  ],
  ['URL', { prototype: URL.prototype, parts: ({ href }: URL) => [href], make: ([href]: [string]) => new URL(href) }],
  [
    'ArrayBuffer',
    {
      prototype: ArrayBuffer.prototype,
      parts: (value: ArrayBuffer) => [base64Of(new Uint8Array(value))],
      make: ([base64]: [string]) => bytesOf(base64),
    },
  ],
  ['Buffer', view(Buffer.prototype as object, (bytes) => Buffer.from(bytes))],
  ...VIEWS.map((View): [string, Kind] => [View.name, view(View.prototype, (bytes) => new View(bytes))]),
]);

const NAMES = new Map([...KINDS].map(([name, { prototype }]) => [prototype, name]));
const HOLE = Symbol('hole');

/** A text from which `decode` makes an equal value. Throws if there is none. */
export function encode(root: unknown, label: string): string {
  const numbered = new Map<object, number>();

  function refuse(what: string): never {
    throw new TypeError(
      `The result of ${label} holds ${what}, which would not come back from the cache's store as it is. ` +
        'Return plain data, or cache it in memory.',
    );
  }

  function write(value: unknown): Written {
    if (value === null || typeof value === 'string' || typeof value === 'boolean') return value;
    if (value === undefined) return ['undefined'];
    if (value === HOLE) return ['hole'];
    if (Object.is(value, -0)) return ['number', '-0'];
    if (typeof value === 'number') return Number.isFinite(value) ? value : ['number', String(value)];
    if (typeof value === 'bigint') return ['bigint', String(value)];
    return typeof value === 'object' ? writeObject(value) : refuse(`a ${typeof value}`);
  }

  function writeObject(value: object): Written {
    if (numbered.has(value)) return ['same', numbered.get(value)!];
    numbered.set(value, numbered.size);
    const name = NAMES.get(Object.getPrototypeOf(value) as object | null);
    if (name === undefined) refuse(`an instance of ${value.constructor?.name || 'a class'}`);
    const kind = KINDS.get(name) as Kind<object>;
    if (kind.ownKeys !== undefined && kind.ownKeys(value) !== Reflect.ownKeys(value).length)
      refuse('a property that is hidden, named by a symbol, or added to a built-in object');
    return [name, ...kind.parts(value).map(write)];
  }

  return JSON.stringify(write(root));
}

export function decode(text: string): unknown {
  const numbered: object[] = [];

  function read(written: Written): unknown {
    if (!Array.isArray(written)) return written;
    const [name, ...parts] = written;
    if (name === 'undefined') return undefined;
    if (name === 'hole') return HOLE;
    if (name === 'number') return Number(parts[0]);
    if (name === 'bigint') return BigInt(parts[0] as string);
    if (name === 'same') return numbered[parts[0] as number];
    const kind = KINDS.get(name as string) as Kind<object> | undefined;
    if (kind === undefined) throw new TypeError(`A stored value holds the unknown kind ${String(name)}.`);
    const value = kind.make((kind.fill === undefined ? parts.map(read) : []) as never);
    numbered.push(value);
    kind.fill?.(value, parts.map(read));
    return value;
  }

  return read(JSON.parse(text) as Written);
}
