import { inspect } from 'node:util';
import { beanMethods } from '../declarations/configuration.js';
import { hooksOf } from '../declarations/lifecycle.js';
import type { Token } from '../token.js';
import type { Class } from '../../base/metadata/class.js';
import type { Annotation } from '../declarations/create-annotation.js';

/** Chooses the methods to advise. All the parts that are given must hold. */
export interface Pointcut {
  /** Beans of this class or a subclass. */
  readonly type?: Class;
  readonly method?: string | RegExp;
  /** Methods that have this decorator, or whose class has it. */
  readonly decorator?: Pick<Annotation<unknown>, 'of' | 'has'>;
}

const parts: Record<string, readonly [string, (value: unknown) => boolean]> = {
  type: ['a class', (value) => typeof value === 'function' && value.prototype !== undefined],
  method: ['a name or a RegExp', (value) => typeof value === 'string' || value instanceof RegExp],
  decorator: ['made by createAnnotation', (value) => typeof (value as Pointcut['decorator'])?.has === 'function'],
};

/** An undefined part is a fault too: a circular import must not widen a pointcut. */
export function faultOf(pointcut: Pointcut): string | undefined {
  const given = typeof pointcut === 'object' && pointcut !== null ? Object.entries(pointcut) : [];
  for (const [key, value] of given) {
    if (!Object.hasOwn(parts, key)) return `has the unknown part \`${key}\``;
    const [wanted, fits] = parts[key]!;
    if (!fits(value)) return `has a \`${key}\` that is ${inspect(value, { depth: 0 })}, not ${wanted}`;
  }
  return given.length === 0 ? 'needs a `type`, a `method` or a `decorator`' : undefined;
}

export function selects(
  { type, method, decorator }: Pointcut,
  actual: Class,
  tokens: readonly Token[],
  key: string,
): boolean {
  if (type && actual !== type && !(actual.prototype instanceof type) && !tokens.includes(type)) return false;
  if (typeof method === 'string' ? key !== method : method && key.search(method) === -1) return false;
  if (decorator && !decorator.has(actual, key)) return false;
  // The container's own calls are advised only where they are singled out.
  const singledOut = typeof method === 'string' || (decorator !== undefined && !decorator.has(actual));
  if (singledOut) return true;
  const { start, stop } = hooksOf(actual);
  return !start.includes(key) && !stop.includes(key) && !beanMethods.methods(actual).has(key);
}

/** The names of a class's methods, inherited ones too. No getter is run. */
export function methodsOf(type: Class): string[] {
  const members = new Map<string, boolean>([['constructor', false]]);
  for (let holder = type.prototype; holder && holder !== Object.prototype; holder = Object.getPrototypeOf(holder)) {
    for (const [key, { value }] of Object.entries(Object.getOwnPropertyDescriptors(holder))) {
      if (!members.has(key)) members.set(key, typeof value === 'function');
    }
  }
  return [...members].filter(([, isMethod]) => isMethod).map(([key]) => key);
}
