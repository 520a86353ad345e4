type Fields = Record<string, unknown>;

/** Chooses between two values that cannot be joined. `given` is what both were made from. */
export type Conflict = (left: unknown, right: unknown, given: unknown) => unknown;

export function isPlainObject(value: unknown): value is Fields {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  // The second test takes the objects of another realm, such as a test runner's.
  return prototype === null || prototype === Object.prototype || Object.getPrototypeOf(prototype) === null;
}

/** Joins what the two sides of intersections made of one value, during one walk, in linear time. */
export class Merger {
  readonly #conflict: Conflict;
  /** What some results were joined from. An intersection further out would join them with the same again. */
  readonly #sources = new Map<unknown, readonly unknown[]>();

  constructor(conflict: Conflict) {
    this.#conflict = conflict;
  }

  merge(left: unknown, right: unknown, given: unknown, depth = 0): unknown {
    if (Object.is(left, right) || this.#sources.get(left)?.includes(right)) return left;
    if (this.#sources.get(right)?.includes(left)) return right;
    if (left instanceof Date && right instanceof Date && +left === +right) return left;
    const member = (key: string | number): unknown =>
      this.merge((left as Fields)[key], (right as Fields)[key], (given as Fields | undefined)?.[key], depth + 1);

    let joined: unknown;
    if (Array.isArray(left) && Array.isArray(right) && left.length === right.length) {
      joined = left.map((_, index) => member(index));
    } else if (isPlainObject(left) && isPlainObject(right)) {
      const fields = (joined = { ...left, ...right });
      delete fields['__proto__'];
      for (const key in fields) if (Object.hasOwn(left, key) && Object.hasOwn(right, key)) fields[key] = member(key);
    } else return this.#conflict(left, right, given);
    if (depth === 1) this.#sources.set(joined, [left, right]);
    return joined;
  }
}
