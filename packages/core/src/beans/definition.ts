import type { Class } from '../metadata/class.js';
import type { Token } from './token.js';

/** `singleton`: one instance for the application. `prototype`: a new one at each look-up. */
export type BeanScope = 'singleton' | 'prototype';

/** Something that a bean needs. */
export interface BeanDependency {
  readonly token: Token;
  /** The position of the constructor parameter that receives it. */
  readonly index: number;
  /** The parameter's name in the source, unless it is destructured. */
  readonly name: string | undefined;
  /** Whether the parameter has a default value, which it keeps if there is no such bean. */
  readonly optional: boolean;
}

/** What is known of a bean before any is built. Each application has records of its own. */
export interface BeanDefinition {
  /** The declared name, or else the class's with a small first letter. */
  readonly name: string;
  readonly type: Class;
  /** Undefined where the bean factory decides. */
  readonly scope: BeanScope | undefined;
  readonly dependencies: readonly BeanDependency[];
}
