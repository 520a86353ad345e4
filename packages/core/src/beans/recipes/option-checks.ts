import { optionFaults, optionRules, type OptionRules } from '../../base/option-checks.js';
import type { BeanOptions } from '../declarations/configuration.js';
import { isProfile } from '../declarations/profiles.js';
import { isToken, type Token } from '../token.js';
import type { Inputs } from './recipe.js';

const rules: OptionRules<BeanOptions> = {
  scope: [optionRules.oneOf('singleton', 'prototype')[0], "'singleton' or 'prototype'"],
  name: [(name) => typeof name === 'string' && name !== '', 'a word'],
  profile: [isProfile, "a name, '!name' or a list of them"],
  tokens: [(tokens) => Array.isArray(tokens) && tokens.every(isToken), 'a list of classes, strings and symbols'],
  fallback: optionRules.flag,
  primary: [() => true, ''],
  destroy: [() => true, ''],
};

/** Reports what is wrong with a bean's options, and returns the tokens that they declare. */
export function checkBeanOptions(label: string, options: BeanOptions, inputs: Inputs): Token[] {
  for (const [key, fault] of optionFaults(
    (key) => `The ${key in rules ? '' : 'option '}${key} of ${label}`,
    options,
    rules,
  )) {
    if (key in rules) inputs.report('TYMBAL_INVALID_BEAN', fault);
    else inputs.warnings.push(fault);
  }
  return [options.name, options.tokens].flat().filter(isToken);
}
