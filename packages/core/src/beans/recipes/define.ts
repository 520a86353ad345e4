import { inspect } from 'node:util';
import type { Diagnostics } from '../../base/errors/startup-error.js';
import type { Class } from '../../base/metadata/class.js';
import type { BeanFactory } from '../factories/bean-factory.js';
import { classRecipe } from './class-recipe.js';
import { beanMethods } from '../declarations/configuration.js';
import { methodRecipe } from './method-recipe.js';
import { isActive, methodProfiles } from '../declarations/profiles.js';
import type { Recipe } from './recipe.js';
import { optionsOf } from '../declarations/registry.js';
import { describeToken } from '../token.js';

/** A bean that a class declares, itself or by a method. */
export interface Declaration {
  readonly name: string | undefined;
  /** The profile condition that keeps it out, if one does. */
  readonly unmet: string | readonly string[] | undefined;
  readonly read: () => Recipe;
}

export function declarationsOf(type: Class, factory: BeanFactory, profiles: readonly string[]): Declaration[] {
  const { name, profile, fallback } = optionsOf(type);
  const unmet = isActive(profile, profiles) ? undefined : profile;
  const methods = [...beanMethods.methods(type)].map(([key, [method]]): Declaration => {
    const options = {
      ...method!.options,
      profile: methodProfiles.onMethod(type, key).at(-1) ?? method!.options.profile,
    };
    return {
      name: options.name,
      unmet: unmet ?? (isActive(options.profile, profiles) ? undefined : options.profile),
      read: () => ({ ...methodRecipe(type, key, { ...method!, options }), isFallback: options.fallback === true }),
    };
  });
  return [{ name, unmet, read: () => ({ ...classRecipe(type, factory), isFallback: fallback === true }) }, ...methods];
}

export function isClass(type: unknown): type is Class {
  return typeof type === 'function' && type.prototype !== undefined;
}

/** Turns classes and their `@Bean` methods into recipes, leaving out those of inactive profiles. */
export function defineBeans(
  components: readonly Class[],
  factory: BeanFactory,
  profiles: readonly string[],
  diagnostics: Diagnostics,
): Recipe[] {
  const named = new Map<string, string>();
  const recipes: Recipe[] = [];
  for (const type of new Set(components)) {
    if (!isClass(type)) {
      const message = `components[${components.indexOf(type)}] is ${inspect(type, { depth: 0 })}, not a class.`;
      diagnostics.report('TYMBAL_INVALID_BEAN', message);
      continue;
    }
    for (const { name, unmet, read } of declarationsOf(type, factory, profiles)) {
      if (unmet !== undefined) continue;
      const recipe = read();
      recipes.push(recipe);
      if (name === undefined || recipe.isFallback) continue;
      const { label } = recipe.definition;
      const rival = named.get(name);
      if (rival)
        recipe.inputs.report('TYMBAL_INVALID_BEAN', `${rival} and ${label} are both named ${describeToken(name)}.`);
      named.set(name, label);
    }
  }
  return recipes;
}
