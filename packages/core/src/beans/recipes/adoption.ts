import type { BeanFactory, ForeignInjection, ForeignProvider } from '../factories/bean-factory.js';
import { classRecipe } from './class-recipe.js';
import type { BeanScope } from '../definition.js';
import { defineBean, Inputs, type Recipe } from './recipe.js';
import { describeToken, type Token } from '../token.js';

/** Recipes for what the bean factory's library has under a token. `own` finds the application's bean of a class. */
export function adopt(token: Token, factory: BeanFactory, own: (type: Token) => Recipe | undefined): Recipe[] {
  const providers = factory.describe?.(token).providers ?? [];
  return providers.flatMap((provider, index) => {
    const primary = index === providers.length - 1;
    if (!('type' in provider)) return [passOn(token, provider, primary)];
    const bean = own(provider.type);
    if (bean === undefined) return [classRecipe(provider.type, factory, { provider, token, primary })];
    if (bean.definition.tokens.includes(token)) return [];
    return [passOn(token, { alias: { token: provider.type }, scope: 'prototype' }, primary)];
  });
}

function passOn(token: Token, provider: Exclude<ForeignProvider, { type: unknown }>, primary: boolean): Recipe {
  const inputs = new Inputs();
  let scope: BeanScope = 'prototype';
  let make: Recipe['make'];
  if ('alias' in provider) {
    const alias: ForeignInjection = provider.alias;
    inputs.needs.push({ ...alias, slot: 0, place: 'registration', optional: false, all: false });
    scope = provider.scope;
    make = ([target]) => target;
  } else if ('value' in provider) {
    make = () => provider.value;
  } else {
    make = (_args, _fields, beans) => provider.create(beans);
  }
  const label = describeToken(token);
  const name = typeof token === 'string' ? token : label;
  return {
    definition: defineBean({ name, label, source: 'factory', type: Object, scope, primary }, [token], inputs),
    declared: [token],
    inputs,
    kind: 'ready',
    opaque: 'create' in provider,
    make,
  };
}
