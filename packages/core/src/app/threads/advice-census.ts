import { methodName } from '../../base/metadata/annotations.js';
import type { Class } from '../../base/metadata/class.js';
import { methodsOf } from '../../beans/aspects/pointcut.js';
import type { Composition } from '../start/compose.js';

/** One piece of advice on one method, in a form that can be sent to a thread. */
export interface AdviceUse {
  /** The name of the extension that added it. Undefined for an aspect's. */
  readonly extension: string | undefined;
  /** Such as `Orders.place`. */
  readonly method: string;
  /** It is not known whether a thread builds this class, so it is enough that the extension gives some advice there. */
  readonly uncertain?: boolean;
}

/** The advice on the methods of some classes. */
export function adviceOn(types: Iterable<Class>, { blueprint, extensions }: Composition): AdviceUse[] {
  const authors = new Map<unknown, string[]>();
  for (const [{ name }, { advice }] of extensions.additions) {
    for (const { decorator } of advice) authors.set(decorator, [...(authors.get(decorator) ?? []), name]);
  }
  const usesOn = (type: Class, key: string): AdviceUse[] => {
    const pointcuts = blueprint.container.pointcutsAt(type, key);
    const decorators = new Set(pointcuts.map(({ decorator }) => decorator));
    const added = [...decorators].flatMap((decorator) => authors.get(decorator) ?? []);
    return pointcuts.map((_, index) => ({ extension: added[index], method: methodName(type, key) }));
  };
  return [...new Set(types)].flatMap((type) => methodsOf(type).flatMap((key) => usesOn(type, key)));
}

/**
 * A thread makes its advice anew, from code that may decide otherwise there. Any advice may be a guard, so the thread
 * must not start with less than the main thread has.
 */
export function requireSameAdvice(expected: readonly AdviceUse[], composition: Composition): void {
  const types = composition.blueprint.container.definitions.map(({ type }) => type);
  const unclaimed = adviceOn(types, composition);
  const advisors = [...composition.extensions.additions]
    .filter(([, { advice }]) => advice.length > 0)
    .map(([{ name }]) => name);
  const missing = new Set<string>();
  for (const { extension, method, uncertain } of expected) {
    if (uncertain && advisors.includes(extension!)) continue;
    const index = unclaimed.findIndex((use) => use.extension === extension && use.method === method);
    const author = extension === undefined ? 'an aspect' : `the extension ${extension}`;
    if (index === -1) missing.add(`${method} would run without the advice of ${author}.`);
    else unclaimed.splice(index, 1);
  }
  if (missing.size === 0) return;
  const remedy = 'Give the application the same extensions and classes on every thread, or do not offload the method.';
  throw new Error([...missing, remedy].join(' '));
}
