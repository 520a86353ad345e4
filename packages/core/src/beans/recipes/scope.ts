import { methodName, placeName } from '../../base/metadata/annotations.js';
import type { Class } from '../../base/metadata/class.js';
import { singletonUses } from '../declarations/annotation-checks.js';
import { hooksOf, isAsyncMethod } from '../declarations/lifecycle.js';

/** Hooks, and annotations such as a schedule, show that a bean owns something, and so that there should be one of it. */
export function ownsResource(type: Class): boolean {
  const { start, stop } = hooksOf(type);
  return start.length + stop.length + singletonUses(type).length > 0;
}

export function startsAsync(type: Class): boolean {
  return hooksOf(type).start.some((key) => isAsyncMethod(type.prototype, key));
}

/** What a prototype cannot have: it is made within a look-up, which cannot wait, and nothing keeps track of it. */
export function singletonFeatures(type: Class): string[] {
  const { start, stop } = hooksOf(type);
  return [
    ...start
      .filter((key) => isAsyncMethod(type.prototype, key))
      .map((key) => `an async @PostConstruct (${methodName(type, key)})`),
    ...stop.map((key) => `@PreDestroy (${methodName(type, key)})`),
    ...new Set(singletonUses(type).map(({ name = 'annotation', key }) => `@${name} (${placeName(type, key)})`)),
  ];
}

export function refusePrototype(label: string, features: readonly string[]): string {
  return `${label} is a prototype, so it cannot have ${features.join(' or ')}. Make it a singleton.`;
}
