import type { AnnotationRules } from './annotation-rules.js';
import type { Class } from './class.js';

export type MemberKey = string | symbol;

/** One decorator, where it was written. */
export interface Use {
  /** The decorator's name. Undefined for an annotation that was given none. */
  readonly name: string | undefined;
  /** Tells one decorator from another. */
  readonly source: object;
  /** Undefined on the class itself. */
  readonly key: MemberKey | undefined;
  readonly value: unknown;
  readonly rules: AnnotationRules;
  readonly isStatic: boolean;
}

/** Every decorator that has been applied in this thread, by class, so that the start can report those that do nothing. */
export const uses = new Map<Class, Use[]>();

export function noteUse(target: object, use: Omit<Use, 'rules' | 'isStatic'>, rules: AnnotationRules = {}): void {
  const owner = (typeof target === 'function' ? target : target.constructor) as Class;
  const isStatic = use.key !== undefined && owner === target;
  if (!uses.has(owner)) uses.set(owner, []);
  uses.get(owner)!.push({ ...use, rules, isStatic });
}

/** The decorators on a class and on its ancestors. */
export function usesOn(type: Class): Use[] {
  return lineage(type).flatMap((owner) => uses.get(owner as Class) ?? []);
}

/** What one decorator has recorded on classes and their methods, read back with inheritance. */
export class Annotations<T> {
  readonly #classes = new WeakMap<object, T[]>();
  readonly #methods = new WeakMap<object, Map<MemberKey, T[]>>();

  readonly #name: string | undefined;
  readonly #source: object | undefined;
  readonly #rules: AnnotationRules;

  /** With a `name` or a `source`, each use is noted. */
  constructor(name?: string, rules: AnnotationRules = {}, source?: object) {
    this.#rules = rules;
    this.#name = name;
    this.#source = source ?? (name === undefined ? undefined : this);
  }

  /** Takes a decorator's own arguments. Decorators apply bottom-up, so prepending restores the source's order. */
  add(target: object, key: MemberKey | undefined, value: T): void {
    if (this.#source !== undefined)
      noteUse(target, { name: this.#name, source: this.#source, key, value }, this.#rules);
    if (key === undefined) {
      this.#classes.set(target, [value, ...(this.#classes.get(target) ?? [])]);
      return;
    }
    if (typeof target === 'function') {
      throw new TypeError(`${target.name}.${String(key)} is static, and only a bean's own methods can be decorated.`);
    }
    const methods = this.#methods.get(target) ?? new Map<MemberKey, T[]>();
    this.#methods.set(target, methods.set(key, [value, ...(methods.get(key) ?? [])]));
  }

  /** The values on a class and its ancestors, the farthest ancestor's first. */
  onClass(type: Class): T[] {
    return lineage(type).flatMap((owner) => this.#classes.get(owner) ?? []);
  }

  /** The values on a method and on those that it overrides, the farthest ancestor's first. */
  onMethod(type: Class, key: MemberKey): T[] {
    return lineage(type.prototype).flatMap((owner) => this.#methods.get(owner)?.get(key) ?? []);
  }

  /** Every decorated method. An override that is decorated anew replaces what it inherits. */
  methods(type: Class): Map<MemberKey, T[]> {
    return new Map(lineage(type.prototype).flatMap((owner) => [...(this.#methods.get(owner) ?? [])]));
  }
}

export function lineage(start: object): object[] {
  const owners: object[] = [];
  for (let owner: object | null = start; owner !== null; owner = Object.getPrototypeOf(owner)) owners.unshift(owner);
  return owners;
}

export function methodName(type: Class, key: MemberKey): string {
  return `${type.name}.${String(key)}`;
}

/** A method's name, or without a key the class's. */
export function placeName(type: Class, key: MemberKey | undefined): string {
  return key === undefined ? type.name : methodName(type, key);
}
