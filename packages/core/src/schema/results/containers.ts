import type { $ZodObjectDef, $ZodTupleDef } from 'zod/v4/core';
import type { KeyReader } from '../record-keys.js';
import type { Schema } from '../shape.js';
import { misfit, NEAR, place, then, unsafe, whenPlaced, type Projection, type Trail, type Waits } from './trail.js';

type Fields = Record<string, unknown>;

/** A member's projection. Unless it is `active`, it leaves alone what is not an object, and need not be called. */
export interface Member {
  readonly project: Projection;
  readonly active: boolean;
}

export type MemberOf = (schema: Schema) => Member;

/** What `JSON.stringify` would write in a value's place. A date is kept, since it has no fields. */
export function serialised(given: unknown): unknown {
  if (typeof given !== 'object' || given === null) return given;
  const { toJSON } = given as { toJSON?: unknown };
  return typeof toJSON !== 'function' || toJSON === Date.prototype.toJSON ? given : toJSON.call(given);
}

export function hasMembers(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !(value instanceof Date);
}

/** Only an object can hide fields. One with `toJSON` (an entity, a decimal) is judged by what that gives. */
function container(
  wanted: 'an object' | 'a list',
  project: (value: never, trail: Trail | undefined, given: Fields) => unknown,
): Projection {
  const list = wanted === 'a list';
  return (given, trail) => {
    const value = serialised(given);
    if (!hasMembers(value)) return misfit(trail, value, wanted);
    if (list ? !Array.isArray(value) && !(value instanceof Set) : Array.isArray(value))
      return unsafe(trail, `Expected ${wanted}`);
    return project(value as never, trail, given as Fields);
  };
}

function projectMember(
  { project, active }: Member,
  member: unknown,
  trail: Trail | undefined,
  key: string | number,
): unknown {
  if (trail !== undefined) return project(member, trail.at(key));
  return active || typeof member === 'object' ? project(member, undefined) : member;
}

/**
 * Most results already have just the declared fields. Seeing that is much cheaper than copying, and leaves the runtime's
 * own `JSON.stringify`, which measured faster than serialisers that build strings or bytes, to do the rest.
 */
export function objectProjection({ shape, catchall }: $ZodObjectDef, memberOf: MemberOf): Projection {
  const fields = Object.entries(shape)
    .filter(([key]) => key !== '__proto__')
    .map(([key, field]) => ({ key, inherited: key in Object.prototype, ...memberOf(field) }));
  const strict = catchall?._zod.def.type === 'never';
  const others = catchall === undefined || strict ? undefined : memberOf(catchall);

  return container('an object', (value: Fields, trail, given) => {
    // The members up to `next` have been seen to need no change, and `changed` is what the one there became.
    let next = 0;
    let changed: unknown = UNSEEN;
    if (trail === undefined && value === given && Object.getPrototypeOf(value) === Object.prototype) {
      let exact = true;
      for (const key in value) {
        const field = fields[next];
        const member = value[key];
        exact = field !== undefined && key === field.key;
        if (exact && (field!.active || (typeof member === 'object' && member !== null))) {
          const projected = field!.project(member, undefined);
          exact = projected === member && !(projected instanceof Promise);
          if (!exact) changed = projected;
        }
        if (!exact) break;
        next++;
      }
      if (exact && next === fields.length) return value;
    }

    const copy: Fields = {};
    // It may be a promise, which must be looked after before another member can throw.
    let waits: Waits = changed instanceof Promise ? place({}, 0, changed, undefined) : undefined;
    for (const key of others !== undefined || (strict && trail !== undefined) ? Object.keys(value) : []) {
      if (Object.hasOwn(shape, key) || key === '__proto__') continue;
      if (others === undefined) trail!.note(NEAR);
      else waits = place(copy, key, projectMember(others, value[key], trail, key), waits);
    }
    for (let index = 0; index < fields.length; index++) {
      const field = fields[index]!;
      const { key } = field;
      // Projecting a member twice would make the time exponential in the depth.
      let member = index === next ? changed : UNSEEN;
      if (member === UNSEEN) {
        member = value[key];
        if (member === undefined && value !== given) member = given[key];
        if (field.inherited && typeof member === 'function') member = undefined;
        if (index >= next) member = projectMember(field, member, trail, key);
      }
      if (member !== undefined) waits = place(copy, key, member, waits);
    }
    return whenPlaced(copy, waits);
  });
}

const UNSEEN = Symbol('unseen');

export function listProjection(item: Member): Projection {
  return container('a list', (value: unknown[] | Set<unknown>, trail, given) => {
    const items = Array.isArray(value) ? value : [...value];
    // What `toJSON` gave is copied, or a `toJSON` of its own would be called in turn.
    let copy = (value as unknown) === given ? undefined : [...items];
    let waits: Waits;
    for (let index = 0; index < items.length; index++) {
      const projected = projectMember(item, items[index], trail, index);
      if (!Object.is(projected, items[index]) || projected instanceof Promise) {
        waits = place((copy ??= Array.from(items)), index, projected, waits);
      }
    }
    return whenPlaced(copy ?? items, waits);
  });
}

export function tupleProjection({ items, rest }: $ZodTupleDef, memberOf: MemberOf): Projection {
  const fixed = items.map(memberOf);
  const others = rest ? memberOf(rest) : undefined;
  return container('a list', (value: Iterable<unknown>, trail) => {
    const given = [...value];
    if (others === undefined && given.length > fixed.length) trail?.note(NEAR);
    const copy: unknown[] = [];
    let waits: Waits;
    for (let index = 0; index < Math.max(fixed.length, others === undefined ? 0 : given.length); index++) {
      waits = place(copy, index, projectMember(fixed[index] ?? others!, given[index], trail, index), waits);
    }
    return then(whenPlaced(copy, waits), () => {
      while (copy.length > given.length && copy.at(-1) === undefined) copy.pop();
      return copy;
    });
  });
}

/** With `asMap` the result is a `Map`, for a transform that expects one. */
export function recordProjection(keys: KeyReader, member: Member, asMap: boolean): Projection {
  return container('an object', (value: Fields | Map<unknown, unknown>, trail) => {
    const given: Iterable<readonly [unknown, unknown]> =
      value instanceof Map ? value : keys.keysOf(value).map((key) => [key, value[key]] as const);
    const entries: [unknown, unknown][] = [];
    let waits: Waits;
    for (const [key, item] of given) {
      const name = keys.read(key);
      if (name === undefined && !keys.loose) trail?.note(NEAR);
      else {
        const entry: [unknown, unknown] = [asMap ? key : (name ?? key), item];
        if (name !== undefined) waits = place(entry, 1, projectMember(member, item, trail, name), waits);
        entries.push(entry);
      }
    }
    return then(whenPlaced(entries, waits), () =>
      asMap ? new Map(entries) : Object.fromEntries(entries.filter(([, item]) => item !== undefined)),
    );
  });
}
