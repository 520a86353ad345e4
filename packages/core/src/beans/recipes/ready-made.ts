import type { Class } from '../../base/metadata/class.js';
import { defineBean, Inputs, withBases, type Recipe } from './recipe.js';
import { describeToken, isToken, type Token } from '../token.js';
import type { Annotation } from '../declarations/create-annotation.js';

/** Each may use the beans that have some annotation on a method. */
export type ReadyMade = readonly (readonly [
  token: Token,
  value: unknown,
  uses?: Pick<Annotation<unknown>, 'methods'>,
])[];

/** A value from an extension, with what the container should know of it. */
export class AddedBean {
  readonly value: unknown;
  /** Its class, if that has decorators. The value then gets hooks and advice, as a `@Bean` method's result does. */
  readonly decorated: Class | undefined;
  /** The other added beans that must exist wherever it does. */
  readonly needs: readonly Token[];

  constructor(value: unknown, decorated: Class | undefined, needs: readonly Token[]) {
    this.value = value;
    this.decorated = decorated;
    this.needs = needs;
  }
}

/** A bean that exists already. It answers to all the tokens of those that it `replaces`. */
export function valueRecipe(
  token: Token,
  given: unknown,
  replaces: readonly Recipe[] = [],
  needs: readonly Token[] = [],
  lazy = false,
): Recipe {
  const added = given instanceof AddedBean ? given : new AddedBean(given, undefined, []);
  const { value, decorated } = added;
  const inputs = new Inputs();
  inputs.needs.push(
    ...[...needs, ...added.needs].map((need, slot) => ({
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
  const type = decorated ?? (typeof token === 'function' ? token : Object);
  const primary = replaces.some(({ definition }) => definition.primary);
  const tokens = [...withBases(token), ...replaces.flatMap(({ definition }) => definition.tokens)];
  return {
    definition: defineBean({ name, label, source: 'value', type, scope: 'singleton', primary }, tokens, inputs),
    declared: [token, ...replaces.flatMap(({ declared }) => declared)],
    inputs,
    kind: decorated === undefined ? 'ready' : 'method',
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
