import type { Diagnostics } from '../../base/errors/startup-error.js';
import { methodName } from '../../base/metadata/annotations.js';
import { optionFaults, optionRules, type OptionRules } from '../../base/option-checks.js';
import { overlap, rangeKey } from './consumed-types.js';
import { parsePattern, shapeOf } from './pattern.js';
import { routeKey, type WebDefinition } from './web-definition.js';

/** How a request says which version of a route it wants. */
export interface Versioning {
  /** The header's name, such as `API-Version`. */
  readonly header: string;
  /** The version of a request without the header. */
  readonly default?: string | number;
}

/** The routes that share a verb and a path. */
export function groupVariants(routes: readonly WebDefinition[]): WebDefinition[][] {
  const groups = new Map<string, WebDefinition[]>();
  for (const route of routes) {
    const key = `${route.method} ${shapeOf(parsePattern(route.path))}`;
    groups.set(key, [...(groups.get(key) ?? []), route]);
  }
  return [...groups.values()];
}

/** A name crosses to other threads and machines, so it depends only on what the route and its siblings declare. */
export function nameVariants(routes: readonly WebDefinition[]): WebDefinition[] {
  const siblings = new Set(
    groupVariants(routes)
      .filter((group) => group.length > 1)
      .flat(),
  );
  return routes.map((route) => {
    const { versions, consumes, produces } = route;
    const traits = Object.entries({ version: versions, ...(siblings.has(route) && { consumes, produces }) });
    const text = traits.flatMap(([name, list]) => (list ? `${name} ${list.join(', ')}` : [])).join('; ');
    return text === '' ? route : { ...route, variant: ` (${text})` };
  });
}

/** Reports routes that no request could choose between. */
export function reportDuplicates(routes: readonly WebDefinition[], diagnostics: Diagnostics): void {
  const clash = (a: WebDefinition, b: WebDefinition): boolean =>
    (a.extension ?? b.extension) !== undefined ||
    (overlap(a.versions, b.versions) &&
      overlap(a.consumes?.map(rangeKey), b.consumes?.map(rangeKey)) &&
      overlap(a.produces, b.produces));
  for (const group of groupVariants(routes)) {
    for (const [index, route] of group.entries()) {
      const first = group.slice(0, index).find((other) => clash(other, route));
      if (first === undefined) continue;
      const names = [first, route].map(({ controller, handler }) => methodName(controller, handler));
      diagnostics.report('TYMBAL_DUPLICATE_ROUTE', `${routeKey(route)} is mapped by both ${names.join(' and ')}.`);
    }
  }
}

export function checkVersions(
  routes: readonly WebDefinition[],
  versioning: Versioning | undefined,
  diagnostics: Diagnostics,
): void {
  const report = (message: string): void => diagnostics.report('TYMBAL_INVALID_OPTION', message);
  const versioned = routes.filter(({ versions }) => versions !== undefined);
  if (versioning === undefined) {
    for (const route of versioned.slice(0, 1)) report(`${routeKey(route)} needs the option versioning: { header }.`);
    return;
  }
  const known = new Set(versioned.flatMap(({ versions }) => versions!));
  const rules = {
    header: [(value) => optionRules.names[0]([value]), "a header's name"],
    default: [
      (value) => known.size === 0 || known.has(String(value)),
      `one of the routes' versions: ${[...known].join(', ')}`,
    ],
  } satisfies OptionRules<Versioning>;
  optionFaults((key) => `versioning.${key}`, Object(versioning) as Versioning, rules, ['header']).forEach(report);
  if (known.size === 0) diagnostics.warn('`versioning` does nothing: no route has a `version`.');
}
