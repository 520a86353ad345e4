import { lineage, uses } from '../../base/metadata/annotations.js';
import type { Class } from '../../base/metadata/class.js';
import type { ReadyBean } from '../../beans/recipes/ready-made.js';

/** Has the container give hooks and advice to those of the extensions' beans whose class asks for any. */
export function describeAddedBeans(given: readonly ReadyBean[]): ReadyBean[] {
  const types = given.map(({ value }) => decoratedClassOf(value));
  return given.map((bean, index) => {
    const first = given.findIndex(({ value }) => Object.is(value, bean.value));
    // An object with two tokens is started, advised and listed under the first, so the second needs that one.
    const isAlias = first < index && types[index] !== undefined;
    const calls = (type: Class | undefined): boolean => type !== undefined && !!bean.uses?.methods(type).size;
    const needs = given.filter((_, at) => calls(types[at]) || (isAlias && at === first)).map(({ token }) => token);
    return { ...bean, decorated: isAlias ? undefined : types[index], needs };
  });
}

function decoratedClassOf(value: unknown): Class | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  const type: unknown = (Object.getPrototypeOf(value) as object | null)?.constructor;
  const isDecorated = typeof type === 'function' && lineage(type).some((owner) => uses.has(owner as Class));
  return isDecorated ? (type as Class) : undefined;
}
