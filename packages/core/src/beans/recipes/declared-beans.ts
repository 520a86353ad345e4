import type { Diagnostics } from '../../base/errors/startup-error.js';
import type { Class } from '../../base/metadata/class.js';
import type { BeanFactory } from '../factories/bean-factory.js';
import type { Token } from '../token.js';
import { defineBeans } from './define.js';
import { displacedBeans } from './fallbacks.js';
import { valueRecipe, type ReadyBean } from './ready-made.js';
import type { Recipe } from './recipe.js';

export interface BeanSources {
  readonly components: readonly Class[];
  /** Beans that exist already. Only one whose class has decorators gets hooks and advice. */
  readonly values?: readonly ReadyBean[];
  readonly factory: BeanFactory;
}

export interface DeclaredBeans {
  readonly recipes: readonly Recipe[];
  /** The fallbacks that are not among them. */
  readonly displaced: ReadonlySet<Recipe>;
}

/** The beans of an application's classes and of its extensions. */
export function declaredBeans(
  sources: BeanSources,
  profiles: readonly string[],
  diagnostics: Diagnostics,
): DeclaredBeans {
  const { components, values = [], factory } = sources;
  const defined = defineBeans(components, factory, profiles, diagnostics);
  const added = values.map((bean) => {
    const called = defined.map(({ definition }) => definition.type).filter((type) => bean.uses?.methods(type).size);
    return valueRecipe({ ...bean, needs: [...called, ...(bean.needs ?? [])] }, [], true);
  });
  const all = [...defined, ...added];
  const isForeign = (token: Token): boolean =>
    (factory.describe?.(token).providers ?? []).some(
      (provider) => !('type' in provider && components.includes(provider.type)),
    );
  const displaced = displacedBeans(all, isForeign);
  return { recipes: all.filter((recipe) => !displaced.has(recipe)), displaced };
}
