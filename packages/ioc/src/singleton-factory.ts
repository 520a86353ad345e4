import '#ioc-libraries';
import type { BeanDefinition, BeanFactory, ForeignDeclaration, Token } from '#core';
import { container, instanceCachingFactory, type DependencyContainer } from 'tsyringe';
import { declarationOf } from './declarations.js';

/**
 * Keeps one instance of each bean. An application gets it by depending on this package.
 *
 * Each factory has a child container of its own, and registers factory providers in it under private tokens. So
 * tsyringe never calls a constructor itself, which is where it would build unregistered classes, drop an error's
 * `cause` and keep instances to dispose of them in the wrong order; and its global container is only ever read.
 */
export class SingletonBeanFactory implements BeanFactory {
  readonly name: string = 'singleton';
  readonly #container: DependencyContainer = container.createChildContainer();
  readonly #beans = new Map<BeanDefinition, { readonly token: symbol; instance: unknown }>();

  register(definition: BeanDefinition, create: () => unknown): void {
    const token = Symbol(definition.name);
    this.#container.register(token, { useFactory: instanceCachingFactory(() => create()) });
    this.#beans.set(definition, { token, instance: undefined });
  }

  get(definition: BeanDefinition): unknown {
    const bean = this.#beans.get(definition);
    if (bean === undefined) throw new Error(`The bean ${definition.name} is not registered, or its factory is closed.`);
    // This runs for each request, and tsyringe allocates a context for each look-up, even of a cached instance.
    return (bean.instance ??= this.#container.resolve(bean.token));
  }

  describe(token: Token): ForeignDeclaration {
    return declarationOf(token);
  }

  close(): void {
    this.#beans.clear();
    this.#container.reset();
  }
}
