// tsyringe refuses to load without this.
import 'reflect-metadata';
import type { BeanDefinition, BeanFactory } from '@tymbal/core';
import { container, instanceCachingFactory, type DependencyContainer } from 'tsyringe';

/**
 * Keeps one instance of each bean. An application gets it by depending on this package.
 *
 * Each factory has a child container of its own, and registers factory providers in it under private tokens. So
 * tsyringe never calls a constructor itself, which is where it would build unregistered classes, drop an error's
 * `cause` and keep instances to dispose of them in the wrong order; and nothing is shared through its global container.
 */
export class SingletonBeanFactory implements BeanFactory {
  readonly name: string = 'singleton';
  readonly #container: DependencyContainer = container.createChildContainer();
  readonly #tokens = new Map<BeanDefinition, symbol>();

  register(definition: BeanDefinition, create: () => unknown): void {
    const token = Symbol(definition.name);
    this.#container.register(token, { useFactory: instanceCachingFactory(() => create()) });
    this.#tokens.set(definition, token);
  }

  get(definition: BeanDefinition): unknown {
    const token = this.#tokens.get(definition);
    if (token === undefined)
      throw new Error(`The bean ${definition.name} is not registered, or its factory is closed.`);
    return this.#container.resolve(token);
  }

  close(): void {
    this.#tokens.clear();
    this.#container.reset();
  }
}
