import { defineBean, Inputs, withBases, type Recipe } from './recipe.js';
import { describeToken, isToken, type Token } from '../token.js';
import type { Annotation } from '../declarations/create-annotation.js';

/** Each may use the beans that have some annotation on a method. */
export type ReadyMade = readonly (readonly [
  token: Token,
  value: unknown,
  uses?: Pick<Annotation<unknown>, 'methods'>,
])[];

/** A bean that exists already. It answers to all the tokens of those that it `replaces`. */
export function valueRecipe(
  token: Token,
  value: unknown,
  replaces: readonly Recipe[] = [],
  needs: readonly Token[] = [],
  lazy = false,
): Recipe {
  const inputs = new Inputs();
  inputs.needs.push(
    ...needs.map((need, slot) => ({
      token: need,
      slot,
      place: 'an extension',
      optional: true,
      all: true,
      lazy,
      adapt: () => undefined,
    })),
  );
  const label = describeToken(token);
  if (!isToken(token)) inputs.report('TYMBAL_NO_TOKEN', `A ready-made bean has the token ${label}.`);
  else if (value === undefined) inputs.report('TYMBAL_INVALID_BEAN', `The value given for ${label} is undefined.`);
  const name = typeof token === 'string' ? token : label;
  const type = typeof token === 'function' ? token : Object;
  const primary = replaces.some(({ definition }) => definition.primary);
  const tokens = [...withBases(token), ...replaces.flatMap(({ definition }) => definition.tokens)];
  return {
    definition: defineBean({ name, label, source: 'value', type, scope: 'singleton', primary }, tokens, inputs),
    declared: [token, ...replaces.flatMap(({ declared }) => declared)],
    inputs,
    kind: 'ready',
    make: () => value,
  };
}

/** Each override takes the place of the first bean that its token matches, and the other matches go. */
export function applyOverrides(recipes: readonly Recipe[], overrides: ReadyMade): readonly Recipe[] {
  return overrides.reduce((current, [token, value]) => {
    const matches = current.filter(({ definition }) => definition.tokens.includes(token));
    const standIn = valueRecipe(token, value, matches);
    if (matches.length === 0) return [...current, standIn];
    return current.flatMap((recipe) => (recipe === matches[0] ? [standIn] : matches.includes(recipe) ? [] : [recipe]));
  }, recipes);
}
