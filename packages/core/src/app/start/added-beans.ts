import { lineage, uses } from '../../base/metadata/annotations.js';
import type { Class } from '../../base/metadata/class.js';
import { AddedBean, type ReadyMade } from '../../beans/recipes/ready-made.js';

/** Has the container give hooks and advice to those of the extensions' beans whose class asks for any. */
export function describeAddedBeans(given: ReadyMade): ReadyMade {
  const types = given.map(([, value]) => decoratedClassOf(value));
  return given.map(([token, value, annotation], index) => {
    const first = given.findIndex(([, other]) => Object.is(other, value));
    // An object with two tokens is started, advised and listed under the first, so the second needs that one.
    const isAlias = first < index && types[index] !== undefined;
    const calls = (type: Class | undefined): boolean => type !== undefined && !!annotation?.methods(type).size;
    const needs = given.filter((_, at) => calls(types[at]) || (isAlias && at === first)).map(([need]) => need);
    return [token, new AddedBean(value, isAlias ? undefined : types[index], needs), annotation];
  });
}

function decoratedClassOf(value: unknown): Class | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  const type: unknown = (Object.getPrototypeOf(value) as object | null)?.constructor;
  const isDecorated = typeof type === 'function' && lineage(type).some((owner) => uses.has(owner as Class));
  return isDecorated ? (type as Class) : undefined;
}
