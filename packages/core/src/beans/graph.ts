import type { Diagnostics } from '../errors/startup-error.js';
import type { BeanDefinition, BeanDependency } from './definition.js';
import { describeParameter } from './dependencies.js';
import { isComponent, optionsOf } from './registry.js';
import { describeToken, type Token } from './token.js';

/** A dependency, and the bean that meets it. */
export interface Edge {
  readonly dependency: BeanDependency;
  readonly target: BeanDefinition;
}

/** Which bean needs which. It knows definitions only, and no instance. */
export class BeanGraph {
  readonly #definitions: readonly BeanDefinition[];
  readonly #byToken = new Map<Token, BeanDefinition[]>();
  readonly #edges = new Map<BeanDefinition, Edge[]>();

  constructor(definitions: readonly BeanDefinition[]) {
    this.#definitions = definitions;
    for (const definition of definitions) {
      for (const token of tokensOf(definition)) {
        const matches = this.#byToken.get(token);
        if (matches) matches.push(definition);
        else this.#byToken.set(token, [definition]);
      }
    }
    for (const definition of definitions) {
      const edges = definition.dependencies.flatMap((dependency) => {
        const [target, rival] = this.candidates(dependency.token, definition);
        return target && !rival ? [{ dependency, target }] : [];
      });
      this.#edges.set(definition, edges);
    }
  }

  /**
   * The best matches for a token. The very class wins over its subclasses, and a declared name over a derived one. A
   * bean that asks is its own last choice, so that it can wrap another of its kind.
   */
  candidates(token: Token, asker?: BeanDefinition): readonly BeanDefinition[] {
    const all = this.#byToken.get(token) ?? [];
    if (all.length < 2) return all;
    const others = all.filter((definition) => definition !== asker);
    const exact = others.filter(({ type }) => type === token || optionsOf(type).name === token);
    return exact.length > 0 ? exact : others;
  }

  edgesOf(definition: BeanDefinition): readonly Edge[] {
    return this.#edges.get(definition)!;
  }

  /** The roots and all that they need, each after its dependencies. */
  order(roots: readonly BeanDefinition[] = this.#definitions): BeanDefinition[] {
    const ordered: BeanDefinition[] = [];
    this.#walk(roots, (chain) => ordered.push(chain.at(-1)!));
    return ordered;
  }

  /** Reports every cycle, and every dependency that no bean or more than one would meet. */
  check(diagnostics: Diagnostics): void {
    // Starting from the beans that nothing needs makes each chain begin where the user's request would.
    const needed = new Set([...this.#edges.values()].flat().map(({ target }) => target));
    const roots = [...this.#definitions.filter((definition) => !needed.has(definition)), ...this.#definitions];
    this.#walk(
      roots,
      (chain) => this.#checkDependencies(chain, diagnostics),
      (cycle) => diagnostics.report('TYMBAL_BEAN_CYCLE', `These beans need each other: ${spell(cycle)}.`),
    );
  }

  #checkDependencies(chain: readonly BeanDefinition[], diagnostics: Diagnostics): void {
    const definition = chain.at(-1)!;
    for (const dependency of definition.dependencies) {
      const { token, optional } = dependency;
      const found = this.candidates(token, definition);
      if (found.length === 1 || (found.length === 0 && optional)) continue;
      const wanted = describeToken(token);
      const place = `the ${describeParameter(dependency)} of ${describeToken(definition.type)}`;
      const need = `${wanted}, for ${place} (${spell(chain)} -> ${wanted})`;
      if (found.length > 1) {
        diagnostics.report('TYMBAL_AMBIGUOUS_BEAN', `Several beans match ${need}: ${listBeans(found)}.`);
      } else {
        const hint = typeof token === 'function' && isComponent(token) ? ' It is not listed in `components`.' : '';
        diagnostics.report('TYMBAL_MISSING_BEAN', `No bean matches ${need}.${hint}`);
      }
    }
  }

  /** Depth first, each bean once. `leave` gets the chain from a root to the bean. */
  #walk(
    roots: readonly BeanDefinition[],
    leave: (chain: readonly BeanDefinition[]) => void,
    onCycle?: (cycle: readonly BeanDefinition[]) => void,
  ): void {
    const done = new Set<BeanDefinition>();
    const chain: BeanDefinition[] = [];
    const visit = (definition: BeanDefinition): void => {
      if (done.has(definition)) return;
      if (chain.includes(definition)) return onCycle?.([...chain.slice(chain.indexOf(definition)), definition]);
      chain.push(definition);
      for (const { target } of this.edgesOf(definition)) visit(target);
      leave(chain);
      chain.pop();
      done.add(definition);
    };
    roots.forEach(visit);
  }
}

export function listBeans(definitions: readonly BeanDefinition[]): string {
  return definitions.map(({ type, name }) => `${describeToken(type)} (${describeToken(name)})`).join(', ');
}

function spell(chain: readonly BeanDefinition[]): string {
  return chain.map(({ type }) => describeToken(type)).join(' -> ');
}

function tokensOf({ name, type }: BeanDefinition): Token[] {
  const tokens: Token[] = [name];
  for (let base = type; base.prototype !== undefined; base = Object.getPrototypeOf(base) as typeof type)
    tokens.push(base);
  return tokens;
}
