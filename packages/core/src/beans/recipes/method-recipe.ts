import { methodName, type MemberKey } from '../../base/metadata/annotations.js';
import type { Class } from '../../base/metadata/class.js';
import { declaredParameters, declaredResult } from '../../base/metadata/declared-types.js';
import type { BeanMethod } from '../declarations/configuration.js';
import { isBeanClass, readMethodInputs } from './dependencies.js';
import { isAsyncMethod } from '../declarations/lifecycle.js';
import { checkBeanOptions } from './option-checks.js';
import { defineBean, Inputs, withBases, type Recipe } from './recipe.js';
import { refusePrototype, singletonFeatures, startsAsync } from './scope.js';
import { isToken, type Token } from '../token.js';

const OWNER = Symbol('owner');

/** The recipe of a `@Bean` method, which needs its own class's bean before all else. */
export function methodRecipe(owner: Class, key: MemberKey, { holder, given, options }: BeanMethod): Recipe {
  const label = methodName(owner, key);
  const inputs = new Inputs();
  inputs.needs.push({ slot: OWNER, place: 'class', token: owner, exact: true, optional: false, all: false });
  readMethodInputs(holder, key, label, inputs);

  const async = isAsyncMethod(owner.prototype, key);
  const returned = declaredResult(holder, key)?.type;
  if (given.length > 0 && !isToken(given[0])) {
    inputs.report('TYMBAL_NO_TOKEN', `${label} has @Bean(${String(given[0])}). Is an import circular?`);
  } else if (given.length === 0 && async) {
    inputs.report('TYMBAL_NO_TOKEN', `${label} is async, so its result's type is not recorded. Write @Bean(token).`);
  } else if (given.length === 0 && declaredParameters(holder, key) === undefined) {
    inputs.report('TYMBAL_NO_METADATA', `${label} has neither a token nor type metadata. Write @Bean(token).`);
  }
  // Given a token, the return type is left aside, so that the bean is the same under every compiler.
  const own: Token[] = given.length > 0 ? given.filter(isToken) : [returned].filter(isBeanClass);
  const declared = [...own, ...checkBeanOptions(label, options, inputs)];
  const type = own.find((token) => typeof token === 'function') ?? Object;

  const { scope = 'singleton', primary, destroy, name = String(key) } = options;
  if (scope === 'prototype') {
    const features = [
      ...(async ? ['an async method'] : []),
      ...(destroy ? ['`destroy`'] : []),
      ...singletonFeatures(type),
    ];
    if (features.length > 0) inputs.report('TYMBAL_INVALID_BEAN', refusePrototype(label, features));
  }
  const tokens = [name, ...declared.flatMap(withBases)];
  return {
    definition: defineBean({ name, label, source: 'method', type, scope, primary }, tokens, inputs),
    declared,
    inputs,
    kind: 'method',
    async: async || startsAsync(type),
    destroy,
    make: (args, fields) => (fields![OWNER] as Record<MemberKey, (...args: unknown[]) => unknown>)[key]!(...args),
  };
}
