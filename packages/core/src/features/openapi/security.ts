import { isDeepStrictEqual } from 'node:util';
import type { Class } from '../../base/index.js';
import type { WebDefinition } from '../../web/index.js';
import { securitySchemes } from './security-scheme.js';

type Requirement = Record<string, string[]>;

/** Gathers the schemes of the guards that routes meet. */
export class Security {
  readonly schemes = new Map<string, object>();

  /** The ways to get in to some of the routes, of which one is enough. Each satisfies every guard of its route. Undefined if no guard declares a scheme. */
  requirementsOf(
    routes: readonly WebDefinition[],
    guardsOf: (route: WebDefinition) => readonly Class[],
  ): Requirement[] | undefined {
    const ways = routes.flatMap((route) =>
      guardsOf(route)
        .map((guard) => this.#choicesOf(route, guard))
        .filter((list) => list.length > 0)
        .reduce((all, next) => all.flatMap((way) => next.map((choice) => ({ ...way, ...choice }))), [{}]),
    );
    if (ways.every((way) => Object.keys(way).length === 0)) return undefined;
    return ways.filter((way, index) => ways.findIndex((other) => isDeepStrictEqual(way, other)) === index);
  }

  #choicesOf(route: WebDefinition, guard: Class): Requirement[] {
    // A subclass's declaration replaces the one of the same name that it inherits.
    const declared = new Map(securitySchemes.all(guard).map((one) => [one.name, one]));
    return [...declared.values()].flatMap(({ name, scheme, optional, scopes }) => {
      if (!isDeepStrictEqual(this.schemes.get(name) ?? scheme, scheme)) {
        throw new Error(`${guard.name} and another guard give the security scheme "${name}" different definitions.`);
      }
      this.schemes.set(name, scheme);
      const anonymous = typeof optional === 'function' ? optional(route) : optional;
      const requirement = { [name]: [...((typeof scopes === 'function' ? scopes(route) : scopes) ?? [])] };
      return anonymous ? [requirement, {}] : [requirement];
    });
  }
}
