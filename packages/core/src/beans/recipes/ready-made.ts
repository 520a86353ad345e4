import type { Class } from '../../base/metadata/class.js';
import { defineBean, Inputs, withBases, type Recipe } from './recipe.js';
import type { BeanDefinition } from '../definition.js';
import { describeToken, isToken, type Token } from '../token.js';
import type { Annotation } from '../declarations/create-annotation.js';

/** What an extension can say of a bean that it adds. */
export interface AddedBeanOptions<T = unknown> {
  /** It calls the beans that have this annotation on a method. A thread that needs it then builds those too. */
  readonly uses?: Pick<Annotation<unknown>, 'methods'>;
  /** A copy on a pool thread would be of no use, so offloaded code that needs it stops the start. A text ends that message. */
  readonly mainThreadOnly?: boolean | string;
  /** Gives what one bean is injected with in its place, as a logger that names the bean. */
  readonly suit?: (asker: BeanDefinition) => T;
}

/** A bean that exists already: an extension's, or a test's stand-in. */
export interface ReadyBean extends AddedBeanOptions {
  readonly token: Token;
  readonly value: unknown;
  /** Its class, if that has decorators. The value then gets hooks and advice, as a `@Bean` method's result does. */
  readonly decorated?: Class | undefined;
  /** The beans that must exist wherever it does. */
  readonly needs?: readonly Token[] | undefined;
}

export type Overrides = readonly (readonly [token: Token, value: unknown])[];

/** The bean answers to all the tokens of those that it `replaces`. With `lazy`, what it needs may start after it. */
export function valueRecipe(bean: ReadyBean, replaces: readonly Recipe[] = [], lazy = false): Recipe {
  const { token, value, decorated, needs = [], suit } = bean;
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
  const type = decorated ?? (typeof token === 'function' ? token : Object);
  const primary = replaces.some(({ definition }) => definition.primary);
  const tokens = [...withBases(token), ...replaces.flatMap(({ definition }) => definition.tokens)];
  return {
    definition: defineBean({ name, label, source: 'value', type, scope: 'singleton', primary }, tokens, inputs),
    declared: [token, ...replaces.flatMap(({ declared }) => declared)],
    inputs,
    kind: decorated === undefined ? 'ready' : 'method',
    suit,
    make: () => value,
  };
}

/** Each override takes the place of the first bean that its token matches, and the other matches go. */
export function applyOverrides(recipes: readonly Recipe[], overrides: Overrides): readonly Recipe[] {
  return overrides.reduce((current, [token, value]) => {
    const matches = current.filter(({ definition }) => definition.tokens.includes(token));
    const standIn = valueRecipe({ token, value }, matches);
    if (matches.length === 0) return [...current, standIn];
    return current.flatMap((recipe) => (recipe === matches[0] ? [standIn] : matches.includes(recipe) ? [] : [recipe]));
  }, recipes);
}
