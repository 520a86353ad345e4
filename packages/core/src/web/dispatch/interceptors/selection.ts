import { messageOf, type Diagnostics } from '../../../base/errors/startup-error.js';
import type { Class } from '../../../base/metadata/class.js';
import { parsePattern, type Segment } from '../../routing/pattern.js';
import type { WebDefinition } from '../../routing/web-definition.js';
import { declarationFaults } from './declaration-faults.js';
import { interceptorOptions, usedInterceptors, type HandlerInterceptor } from './interceptor.js';

export interface SelectedInterceptor {
  readonly type: Class<HandlerInterceptor>;
  /** Set where the route's variables decide, so that only the request's path can tell. */
  readonly appliesTo: ((path: string) => boolean) | undefined;
}

interface GlobalInterceptor {
  readonly type: Class<HandlerInterceptor>;
  readonly prefixes: readonly Segment[][];
}

/** The classes that `@UseInterceptors` names for a route. */
export function namedInterceptors({ controller, handler }: WebDefinition): Class<HandlerInterceptor>[] {
  return [...usedInterceptors.onClass(controller), ...usedInterceptors.onMethod(controller, handler)].flat();
}

/** Decides at start-up which interceptors each route has, and in what order. */
export class InterceptorSelection {
  readonly #globals: GlobalInterceptor[] = [];

  constructor(components: readonly Class[], rootPath: string, diagnostics: Diagnostics) {
    for (const type of components as Class<HandlerInterceptor>[]) {
      const options = interceptorOptions.onClass(type).at(-1);
      if (options === undefined) continue;
      for (const fault of declarationFaults(options)) {
        diagnostics.report('TYMBAL_INVALID_BEAN', `The interceptor ${type.name} ${fault}.`);
      }
      try {
        // With and without the root path: a guard that silently matched nothing would be the worse mistake.
        const patterns = [options.path ?? '/']
          .flat()
          .flatMap((path) => [parsePattern(rootPath, path), parsePattern(path)]);
        this.#globals.push({
          type,
          prefixes: patterns.map((pattern) => pattern.filter(({ kind }) => kind !== 'rest')),
        });
      } catch (error) {
        diagnostics.report('TYMBAL_INVALID_ROUTE', `The path of the interceptor ${type.name}: ${messageOf(error)}.`);
      }
    }
  }

  /** Those that a request for this canonical path meets. */
  at(route: WebDefinition, path: string): Class[] {
    return this.select(route).flatMap(({ type, appliesTo }) => (appliesTo?.(path) === false ? [] : [type]));
  }

  /** The paths of those whose part in a route depends on its variables. */
  undecided(route: WebDefinition): Segment[][] {
    const segments = parsePattern(route.path);
    return this.#globals.flatMap(({ prefixes }) =>
      prefixes.filter((prefix) => reachOf(prefix, segments) === 'sometimes'),
    );
  }

  select(route: WebDefinition): SelectedInterceptor[] {
    const segments = parsePattern(route.path);
    const selected = new Map<Class, SelectedInterceptor>();
    for (const { type, prefixes } of this.#globals) {
      const reach = prefixes.map((prefix) => reachOf(prefix, segments));
      if (reach.includes('always')) selected.set(type, { type, appliesTo: undefined });
      else if (reach.includes('sometimes')) selected.set(type, { type, appliesTo: (path) => isUnder(prefixes, path) });
    }
    for (const type of namedInterceptors(route)) selected.set(type, { type, appliesTo: undefined });
    const orderOf = ({ type }: SelectedInterceptor): number => interceptorOptions.onClass(type).at(-1)?.order ?? 0;
    return [...selected.values()].sort((a, b) => orderOf(a) - orderOf(b));
  }
}

function reachOf(prefix: readonly Segment[], route: readonly Segment[]): 'always' | 'sometimes' | 'never' {
  let reach: 'always' | 'sometimes' = 'always';
  for (const [index, wanted] of prefix.entries()) {
    const segment = route[index];
    if (segment === undefined) return 'never';
    if (segment.kind === 'rest') return 'sometimes';
    if (wanted.kind === 'variable') continue;
    if (segment.kind === 'variable') reach = 'sometimes';
    else if (segment.text !== wanted.text) return 'never';
  }
  return reach;
}

function isUnder(prefixes: readonly Segment[][], path: string): boolean {
  const segments = path.split('/');
  return prefixes.some((prefix) =>
    prefix.every(({ kind, text }, index) => (kind === 'static' ? segments[index + 1] === text : segments[index + 1])),
  );
}
