import type { WebDefinition } from '@tymbal/core';

/** One line for each route: the verb, the pattern, the handler, and the executor unless it is the event loop. */
export function routeTable(routes: readonly WebDefinition[]): string {
  const widest = (field: 'method' | 'path'): number => Math.max(...routes.map((route) => route[field].length));
  const [verbs, paths] = [widest('method'), widest('path')];
  return routes
    .toSorted((a, b) => a.path.localeCompare(b.path, 'en') || a.method.localeCompare(b.method, 'en'))
    .map(({ method, path, controller, handler, executor, variant = '' }) => {
      const where = executor === 'event-loop' ? '' : ` on ${executor}`;
      return `${method.padEnd(verbs)}  ${path.padEnd(paths)}  ${controller.name}.${String(handler)}${variant}${where}`;
    })
    .join('\n');
}
