import { adopt } from '../recipes/adoption.js';
import type { BeanFactory } from '../factories/bean-factory.js';
import type { Need, Recipe } from '../recipes/recipe.js';
import type { Token } from '../token.js';

/** A need, and the beans that match it. Unless it takes a list, it is met by exactly one. */
export interface Edge {
  readonly need: Need;
  readonly matches: readonly Recipe[];
}

/** Which bean needs which. It knows recipes only, and no instance. */
export class BeanGraph {
  readonly #factory: BeanFactory;
  readonly #byToken = new Map<Token, Recipe[]>();
  readonly #adopted = new Map<Token, readonly Recipe[]>();
  readonly #edges = new Map<Recipe, readonly Edge[]>();
  readonly #overridden: ReadonlySet<Token>;
  readonly aspectsOf: (recipe: Recipe) => readonly Recipe[];

  constructor(
    recipes: readonly Recipe[],
    factory: BeanFactory,
    aspectsOf: (recipe: Recipe) => readonly Recipe[],
    overridden: readonly Token[] = [],
  ) {
    this.#factory = factory;
    this.#overridden = new Set(overridden);
    this.aspectsOf = aspectsOf;
    for (const recipe of recipes) {
      for (const token of recipe.definition.tokens) {
        const matches = this.#byToken.get(token);
        if (matches) matches.push(recipe);
        else this.#byToken.set(token, [recipe]);
      }
    }
  }

  /**
   * The best matches for a token. A primary bean wins; then the very class wins over its subclasses, and a declared
   * name over a derived one. A bean that asks is its own last choice, so that it can wrap another of its kind. The bean
   * factory's registrations count only where the application has no bean.
   */
  candidates(token: Token, asker?: Recipe): readonly Recipe[] {
    const filters: ((recipe: Recipe) => boolean)[] = [
      (recipe) => recipe !== asker,
      ({ isFallback }) => !isFallback,
      ({ definition }) => definition.primary,
      ({ declared }) => declared.includes(token),
    ];
    return filters.reduce<readonly Recipe[]>(
      (found, keep) => (found.some(keep) ? found.filter(keep) : found),
      this.#matches(token),
    );
  }

  /** The bean that a class itself declares, or the override in its place. */
  own(type: Token): Recipe | undefined {
    return this.#byToken
      .get(type)
      ?.find(({ definition, declared }) =>
        definition.source === 'class'
          ? definition.type === type
          : definition.source === 'value' && declared.includes(type),
      );
  }

  all(token: Token, asker?: Recipe): readonly Recipe[] {
    const foreign = this.#overridden.has(token) ? [] : this.#foreign(token);
    const all = [...(this.#byToken.get(token) ?? []), ...foreign].filter((recipe) => recipe !== asker);
    const proper = all.filter(({ isFallback }) => !isFallback);
    return proper.length > 0 ? proper : all;
  }

  edgesOf(recipe: Recipe): readonly Edge[] {
    let edges = this.#edges.get(recipe);
    if (edges === undefined) {
      edges = recipe.inputs.needs.map((need) => {
        const own = need.exact ? this.own(need.token) : undefined;
        return { need, matches: own ? [own] : this[need.all ? 'all' : 'candidates'](need.token, recipe) };
      });
      this.#edges.set(recipe, edges);
    }
    return edges;
  }

  /** The beans that must exist before this one can: those injected at once, and its aspects. */
  before(recipe: Recipe): Recipe[] {
    return [...this.#targets(recipe, false), ...this.aspectsOf(recipe)];
  }

  /** The roots and all that they need, now or later. */
  reach(roots: Iterable<Recipe>): Set<Recipe> {
    const reached = new Set(roots);
    for (const recipe of reached) {
      for (const next of [...this.before(recipe), ...this.#targets(recipe, true)]) reached.add(next);
    }
    return reached;
  }

  /** The roots and all that must exist before them, each after its dependencies. */
  order(roots: Iterable<Recipe>): Recipe[] {
    const ordered: Recipe[] = [];
    this.walk(roots, (chain) => ordered.push(chain.at(-1)!));
    return ordered;
  }

  /** Depth first, each bean once. `leave` gets the chain from a root to the bean. */
  walk(
    roots: Iterable<Recipe>,
    leave: (chain: readonly Recipe[]) => void,
    onCycle?: (cycle: readonly Recipe[]) => void,
  ): void {
    const done = new Set<Recipe>();
    const chain: Recipe[] = [];
    const visit = (recipe: Recipe): void => {
      if (done.has(recipe)) return;
      if (chain.includes(recipe)) return onCycle?.([...chain.slice(chain.indexOf(recipe)), recipe]);
      chain.push(recipe);
      this.before(recipe).forEach(visit);
      leave(chain);
      chain.pop();
      done.add(recipe);
    };
    for (const root of roots) visit(root);
  }

  #matches(token: Token): readonly Recipe[] {
    const own = this.#byToken.get(token) ?? [];
    return own.every(({ isFallback }) => isFallback) ? [...own, ...this.#foreign(token)] : own;
  }

  #targets(recipe: Recipe, lazy: boolean): Recipe[] {
    return this.edgesOf(recipe)
      .filter(({ need, matches }) => (need.lazy === true) === lazy && (need.all || matches.length === 1))
      .flatMap(({ matches }) => matches);
  }

  #foreign(token: Token): readonly Recipe[] {
    const recipes = this.#adopted.get(token) ?? adopt(token, this.#factory, (type) => this.own(type));
    // Misses are not kept: look-ups by ever new names must not grow the map.
    if (recipes.length > 0) this.#adopted.set(token, recipes);
    return recipes;
  }
}
