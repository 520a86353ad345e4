import type { BeanFactory } from './bean-factory.js';
import type { BeanDefinition } from '../definition.js';

/** Makes a new instance at each look-up, and keeps none. */
export class PrototypeBeanFactory implements BeanFactory {
  readonly name: string = 'prototype';
  readonly #creators = new Map<BeanDefinition, () => unknown>();

  register(definition: BeanDefinition, create: () => unknown): void {
    this.#creators.set(definition, create);
  }

  get(definition: BeanDefinition): unknown {
    const create = this.#creators.get(definition);
    if (create === undefined)
      throw new Error(`The bean ${definition.name} is not registered, or its factory is closed.`);
    return create();
  }

  close(): void {
    this.#creators.clear();
  }
}
