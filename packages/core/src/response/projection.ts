import type { $ZodType, $ZodTypes } from 'zod/v4/core';

/** Gives a value with only the fields that its schema declares: a copy, unless there was nothing to drop. */
export type Projection = (value: unknown) => unknown;

type Fields = Record<string, unknown>;

const known = new WeakMap<$ZodType, Projection>();

const keep: Projection = (value) => value;

/**
 * Compiles a route's `returns`. It filters and does not validate, so refinements and transforms do not run. A value
 * whose shape leaves no way to tell what to drop is an error, never sent whole.
 */
export function compileProjection(schema: $ZodType): Projection {
  const existing = known.get(schema);
  if (existing !== undefined) return existing;
  known.set(schema, (value) => projection(value)); // Lets a recursive schema refer to itself.
  const projection: Projection = compileNode(schema as $ZodTypes, compileProjection);
  known.set(schema, projection);
  return projection;
}

function compileNode(schema: $ZodTypes, compile: (schema: $ZodType) => Projection): Projection {
  const def = schema._zod.def;
  switch (def.type) {
    case 'object': {
      const fields = Object.entries(def.shape).map(([key, field]) => ({ key, project: compile(field) }));
      const others = def.catchall && def.catchall._zod.def.type !== 'never' ? compile(def.catchall) : undefined;
      return objectProjection(fields, others && ((value) => mapFields(value, others, def.shape)));
    }
    case 'record':
    case 'map': {
      const project = compile(def.valueType);
      return container('an object', (value) =>
        mapFields(value instanceof Map ? Object.fromEntries(value) : value, project),
      );
    }
    case 'array':
    case 'set': {
      const project = compile(def.type === 'array' ? def.element : def.valueType);
      return container('a list', (value) => projectItems(itemsOf(value), project));
    }
    case 'tuple': {
      const items = def.items.map((item) => compile(item));
      const rest = def.rest ? compile(def.rest) : undefined;
      return container('a list', (value) =>
        itemsOf(value)
          .slice(0, rest ? undefined : items.length)
          .map((item, index) => (items[index] ?? rest!)(item)),
      );
    }
    case 'union': {
      const options = def.options.map((option) => ({ option, project: compile(option) }));
      const discriminator = 'discriminator' in def ? String(def.discriminator) : undefined;
      return container('a member of the union', (value) => {
        const match = options.find(({ option }) =>
          discriminator === undefined
            ? accepts(option, value)
            : option._zod.propValues?.[discriminator]?.has(value[discriminator] as string),
        );
        if (match === undefined) throw mismatch('a member of the union');
        return match.project(value);
      });
    }
    case 'intersection': {
      const [left, right] = [compile(def.left), compile(def.right)];
      return (value) => merge(left(value), right(value));
    }
    case 'lazy':
      return compile((schema._zod as { innerType: $ZodType }).innerType);
    case 'pipe':
      return compile(def.out._zod.def.type === 'transform' ? def.in : def.out);
    case 'any':
    case 'unknown':
    case 'custom':
    case 'transform':
      return keep;
    default:
      if ('innerType' in def) return compile(def.innerType);
      return container(`a ${def.type}`, () => {
        throw mismatch(`a ${def.type}`);
      });
  }
}

/** Only an object can hide fields. One with `toJSON` (an entity, a decimal) is judged by what that gives. */
function container(wanted: string, project: (value: Fields) => unknown): Projection {
  return (given) => {
    if (typeof given !== 'object' || given === null || given instanceof Date) return given;
    const { toJSON } = given as { toJSON?: unknown };
    const value: unknown = typeof toJSON === 'function' ? toJSON.call(given) : given;
    if (typeof value !== 'object' || value === null) return value;
    if (wanted === 'an object' && Array.isArray(value)) throw mismatch(wanted);
    return project(value as Fields);
  };
}

interface Field {
  readonly key: string;
  readonly project: Projection;
}

/**
 * Most results already have just the declared fields. Seeing that is much cheaper than copying, and leaves the runtime's
 * own `JSON.stringify`, which measured faster than serialisers that build strings or bytes, to do the rest.
 */
function objectProjection(fields: readonly Field[], copyOthers: ((value: Fields) => Fields) | undefined): Projection {
  const project = (value: Fields): Fields => {
    // The members up to `next` have been seen to need no change, and `changed` is what the one there became.
    let next = 0;
    let changed: unknown;
    if (copyOthers === undefined && Object.getPrototypeOf(value) === Object.prototype) {
      let exact = true;
      for (const key in value) {
        const member = value[key];
        exact = next < fields.length && key === fields[next]!.key;
        if (exact && typeof member === 'object' && member !== null) {
          const projected = fields[next]!.project(member);
          exact = projected === member;
          if (!exact) changed = projected;
        }
        if (!exact) break;
        next++;
      }
      if (exact && next === fields.length) return value;
    }
    const copy = copyOthers?.(value) ?? {};
    for (let index = 0; index < fields.length; index++) {
      const { key, project: projectMember } = fields[index]!;
      const member = index === next && changed !== undefined ? changed : value[key];
      if (member === undefined) continue;
      // Projecting a member twice would make the time exponential in the depth.
      const done = index < next || (index === next && changed !== undefined) || typeof member !== 'object';
      copy[key] = done ? member : projectMember(member);
    }
    return copy;
  };
  return container('an object', project);
}

function projectItems(items: unknown[], project: Projection): unknown[] {
  let copy: unknown[] | undefined;
  for (let index = 0; index < items.length; index++) {
    const item = items[index];
    const projected = typeof item === 'object' ? project(item) : item;
    if (!Object.is(projected, item)) (copy ??= Array.from(items))[index] = projected;
  }
  return copy ?? items;
}

function itemsOf(value: unknown): unknown[] {
  if (Array.isArray(value)) return value;
  if (value instanceof Set) return [...value];
  throw mismatch('a list');
}

function mapFields(value: Fields, project: Projection, except: object = {}): Fields {
  const entries = Object.entries(value).filter(([key]) => !Object.hasOwn(except, key));
  return Object.fromEntries(entries.map(([key, field]) => [key, project(field)]));
}

function accepts(schema: $ZodType, value: unknown): boolean {
  const result = schema['~standard'].validate(value);
  if (!(result instanceof Promise)) return result.issues === undefined;
  result.catch(() => {});
  throw new TypeError('A union in `returns` cannot have an async refinement.');
}

function merge(left: unknown, right: unknown): unknown {
  if (typeof left !== 'object' || typeof right !== 'object' || !left || !right || left === right) return left ?? right;
  if (Array.isArray(left)) return left.map((item, index) => merge(item, (right as unknown[])[index]));
  const keys = Object.keys({ ...left, ...right });
  return Object.fromEntries(keys.map((key) => [key, merge((left as Fields)[key], (right as Fields)[key])]));
}

function mismatch(wanted: string): TypeError {
  return new TypeError(`The result does not fit the route's \`returns\`, which wants ${wanted} here.`);
}
