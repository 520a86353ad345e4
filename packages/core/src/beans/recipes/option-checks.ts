import { inspect } from 'node:util';
import { isProfile } from '../declarations/profiles.js';
import type { Inputs } from './recipe.js';
import type { ComponentOptions } from '../declarations/registry.js';
import { isToken, type Token } from '../token.js';

/** Reports what is wrong with a bean's options, and returns the tokens that they declare. */
export function checkOptions(label: string, options: ComponentOptions, inputs: Inputs): Token[] {
  const { name, scope, profile, tokens = [] } = options;
  const invalid = (option: string, value: unknown, wanted: string): void =>
    inputs.report('TYMBAL_INVALID_BEAN', `The ${option} of ${label} is ${inspect(value)}, not ${wanted}.`);
  if (scope !== undefined && scope !== 'singleton' && scope !== 'prototype') {
    invalid('scope', scope, "'singleton' or 'prototype'");
  }
  if (name !== undefined && (typeof name !== 'string' || name === '')) invalid('name', name, 'a word');
  if (profile !== undefined && !isProfile(profile)) invalid('profile', profile, "a name, '!name' or a list of them");
  if (!Array.isArray(tokens) || !tokens.every(isToken)) {
    invalid('`tokens` option', tokens, 'a list of classes, strings and symbols');
  }
  return [name, tokens].flat().filter(isToken);
}
