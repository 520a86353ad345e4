import { inspect } from 'node:util';
import type { Diagnostics } from '../errors/startup-error.js';
import type { Class } from '../metadata/class.js';
import type { BeanDefinition } from './definition.js';
import { readDependencies } from './dependencies.js';
import { optionsOf } from './registry.js';
import { describeToken } from './token.js';

/** A definition, and the way to make an instance from its dependencies, each at its `index`. */
export interface Recipe {
  readonly definition: BeanDefinition;
  readonly make: (values: unknown[]) => unknown;
}

/** Turns classes into recipes, and reports what is wrong with each declaration. */
export function defineBeans(components: readonly Class[], diagnostics: Diagnostics): Recipe[] {
  const invalid = (message: string): void => diagnostics.report('TYMBAL_INVALID_BEAN', message);
  const named = new Map<string, Class>();
  const recipes: Recipe[] = [];

  for (const type of new Set(components)) {
    if (typeof type !== 'function' || type.prototype === undefined) {
      invalid(`components[${components.indexOf(type)}] is ${inspect(type, { depth: 0 })}, not a class.`);
      continue;
    }
    const { name, scope } = optionsOf(type);
    const label = describeToken(type);
    if (scope !== undefined && scope !== 'singleton' && scope !== 'prototype') {
      invalid(`The scope of ${label} is ${inspect(scope)}, not 'singleton' or 'prototype'.`);
    }
    if (name !== undefined) {
      const rival = named.get(name);
      if (typeof name !== 'string' || name === '') invalid(`The name of ${label} is ${inspect(name)}, not a word.`);
      else if (rival) invalid(`${describeToken(rival)} and ${label} are both named ${describeToken(name)}.`);
      named.set(name, type);
    }
    const dependencies = Object.freeze(readDependencies(type, diagnostics));
    const concrete = type as unknown as new (...values: unknown[]) => unknown;
    recipes.push({
      definition: Object.freeze({ name: name ?? defaultName(type), type, scope, dependencies }),
      make: (values) => new concrete(...values),
    });
  }
  return recipes;
}

/** As in Spring: `UserService` gives `userService`, and `URLStore` stays as it is. */
function defaultName({ name }: Class): string {
  return /^[A-Z]{2}/.test(name) ? name : name.charAt(0).toLowerCase() + name.slice(1);
}
