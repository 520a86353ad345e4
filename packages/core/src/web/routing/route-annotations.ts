import { lineage, uses, type Use } from '../../base/metadata/annotations.js';
import type { Class } from '../../base/metadata/class.js';
import type { WebDefinition } from './web-definition.js';

/** The nearest use of each decorator on a route: the method's before the controller's, and a class's before its ancestors'. */
export function annotationsOf({ controller, handler }: WebDefinition): Use[] {
  // Decorators are applied bottom-up, and of two in one place the lower counts.
  const all = lineage(controller).flatMap((owner) => uses.get(owner as Class)?.toReversed() ?? []);
  const onClass = all.filter(({ key }) => key === undefined);
  const onMethod = all.filter(({ key }) => key === handler);
  return [...new Map([...onClass, ...onMethod].map((use) => [use.source, use])).values()];
}

export function annotationsByName(route: WebDefinition): Map<string, unknown> {
  return new Map(annotationsOf(route).flatMap(({ name, value }) => (name === undefined ? [] : [[name, value]])));
}
