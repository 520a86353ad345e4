import type { Class } from '../base/metadata/class.js';
import type { Token } from './token.js';

/** `singleton`: one instance for the application. `prototype`: a new one at each look-up. */
export type BeanScope = 'singleton' | 'prototype';

/** Something that a bean needs. */
export interface BeanDependency {
  readonly token: Token;
  /** Where it goes, in words, such as `parameter 'users'` or `field 'clock'`. */
  readonly place: string;
  /** Whether the bean can do without it. */
  readonly optional: boolean;
  /** Whether it takes every bean that matches, as a list. */
  readonly all: boolean;
}

/** What is known of a bean before any is built. Each application has records of its own. */
export interface BeanDefinition {
  /** The declared name, or else the `@Bean` method's, or the class's with a small first letter. */
  readonly name: string;
  /** What messages call it, such as `UserService` or `AppConfig.database`. */
  readonly label: string;
  /** A class, a `@Bean` method, a ready-made value, or a registration that the bean factory knows of. */
  readonly source: 'class' | 'method' | 'value' | 'factory';
  /** Its class, as far as that is declared; otherwise `Object`. */
  readonly type: Class;
  /** All that it can be asked for by. */
  readonly tokens: readonly Token[];
  readonly primary: boolean;
  /** Undefined where the bean factory decides. */
  readonly scope: BeanScope | undefined;
  readonly dependencies: readonly BeanDependency[];
}
