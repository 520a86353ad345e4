import { checkAspect, isAspect } from '../aspects/decorators.js';
import { methodName } from '../../base/metadata/annotations.js';
import type { Class } from '../../base/metadata/class.js';
import type { BeanFactory, ForeignProvider } from '../factories/bean-factory.js';
import { beanMethods } from '../declarations/configuration.js';
import { readClassInputs } from './dependencies.js';
import { injectedMethods } from '../declarations/injection.js';
import { hooksOf } from '../declarations/lifecycle.js';
import { checkBeanOptions } from './option-checks.js';
import { methodProfiles } from '../declarations/profiles.js';
import { defineBean, Inputs, withBases, type Fields, type Recipe } from './recipe.js';
import { isComponent, optionsOf } from '../declarations/registry.js';
import { ownsResource, refusePrototype, singletonFeatures, startsAsync } from './scope.js';
import { describeToken, type Token } from '../token.js';
import { propertyBindings } from '../declarations/value-decorators.js';

export type ClassProvider = Extract<ForeignProvider, { type: Class }>;

/** Where the values of `@ConfigurationProperties` arrive. */
const PROPERTIES = Symbol('properties');

/** The recipe of a component or, with `adopted`, of a class that the bean factory has registered under a token. */
export function classRecipe(
  type: Class,
  factory: BeanFactory,
  adopted?: { readonly provider: ClassProvider; readonly token: Token; readonly primary: boolean },
): Recipe {
  const label = describeToken(type);
  const options = optionsOf(type);
  const inputs = new Inputs();
  const declared = [type, ...checkBeanOptions(label, options, inputs)];
  readClassInputs(type, factory, inputs);
  checkAspect(type, inputs);
  checkMethods(type, inputs);
  const binding = propertyBindings.onClass(type).at(-1);
  if (binding !== undefined) {
    const { prefix: key, schema } = binding;
    inputs.settings.push({ slot: PROPERTIES, key, schema, type: undefined, optional: false, subject: label });
  }

  const foreign =
    adopted?.provider ??
    factory.describe?.(type).providers.findLast((each): each is ClassProvider => 'type' in each && each.type === type);
  const shared = ownsResource(type) || isAspect(type) || binding !== undefined || beanMethods.methods(type).size > 0;
  const fallback = shared ? 'singleton' : foreign && (adopted || !isComponent(type)) ? 'prototype' : undefined;
  const chosen = options.scope ?? foreign?.scope ?? fallback;
  const scope = chosen === 'look-up' ? 'prototype' : chosen;
  const features = scope === 'prototype' ? singletonFeatures(type) : [];
  if (features.length > 0) inputs.report('TYMBAL_INVALID_BEAN', refusePrototype(label, features));

  const name = options.name ?? defaultName(type);
  const { primary } = adopted ?? options;
  const tokens = adopted ? [adopted.token] : [name, ...declared.flatMap(withBases)];
  const concrete = type as unknown as new (...args: unknown[]) => Fields;
  return {
    definition: defineBean(
      { name, label, source: adopted ? 'factory' : 'class', type, scope, primary },
      tokens,
      inputs,
    ),
    declared: adopted ? tokens : declared,
    inputs,
    kind: 'class',
    async: startsAsync(type),
    perLookUp: chosen === 'look-up',
    destroy: hasOwnDestroy(type) ? undefined : foreign?.destroy,
    make: (args, fields) => (fields === undefined ? new concrete(...args) : fill(new concrete(...args), fields)),
  };
}

/** An absent value leaves the field's initialiser in place. */
function fill(instance: Fields, fields: Fields): Fields {
  for (const key of Reflect.ownKeys(fields)) {
    const value = fields[key];
    if (value === undefined || key === '__proto__') continue;
    if (key === PROPERTIES) fill(instance, value as Fields);
    else instance[key] = value;
  }
  return instance;
}

/** A class with `@PreDestroy` has said how it is closed, and is not closed a second time in the other library's way. */
function hasOwnDestroy(type: Class): boolean {
  return hooksOf(type).stop.length > 0;
}

/** These decorators mean something only on a `@Bean` method. */
function checkMethods(type: Class, inputs: Inputs): void {
  const makers = beanMethods.methods(type);
  const injected = (withBases(type) as Class[]).flatMap((owner) => injectedMethods(owner.prototype));
  const stray = [
    ...injected.map((key) => [key, 'a parameter with @Inject or @Value'] as const),
    ...[...methodProfiles.methods(type).keys()].map((key) => [key, '@Profile'] as const),
  ];
  for (const [key, what] of stray) {
    if (!makers.has(key)) inputs.report('TYMBAL_INVALID_BEAN', `${methodName(type, key)} has ${what}, but no @Bean.`);
  }
}

/** As in Spring: `UserService` gives `userService`, and `URLStore` stays as it is. */
function defaultName({ name }: Class): string {
  return /^[A-Z]{2}/.test(name) ? name : name.charAt(0).toLowerCase() + name.slice(1);
}
