import { messageOf, type Diagnostics } from '../errors/startup-error.js';
import type { Class } from '../metadata/class.js';
import type { BeanFactory } from './bean-factory.js';
import { defineBeans, type Recipe } from './define.js';
import type { BeanDefinition } from './definition.js';
import { BeanGraph, listBeans } from './graph.js';
import { describeToken, type Token } from './token.js';

export interface ContainerOptions {
  readonly components: readonly Class[];
  readonly factory: BeanFactory;
  readonly diagnostics: Diagnostics;
}

/** A bean's place in the container. Providers hold on to it, and starting and closing change what it supplies. */
interface Slot extends Recipe {
  supply: () => unknown;
}

/** The beans of one application. Making one checks the whole graph, reports to `diagnostics` and builds nothing. */
export class Container {
  readonly definitions: readonly BeanDefinition[];
  readonly #factory: BeanFactory;
  readonly #diagnostics: Diagnostics;
  readonly #graph: BeanGraph;
  readonly #slots = new Map<BeanDefinition, Slot>();
  #starting: Promise<void> | undefined;
  #closing: Promise<void> | undefined;

  constructor({ components, factory, diagnostics }: ContainerOptions) {
    this.#factory = factory;
    this.#diagnostics = diagnostics;
    for (const recipe of defineBeans(components, diagnostics)) {
      this.#slots.set(recipe.definition, { ...recipe, supply: unavailable(recipe, 'has not started') });
    }
    this.definitions = Object.freeze([...this.#slots.keys()]);
    this.#graph = new BeanGraph(this.definitions);
    this.#graph.check(diagnostics);
  }

  /**
   * Builds the beans in dependency order: all of them, or `roots` and what they need. One with the explicit scope
   * `prototype` is built only when asked for. Rejects with a StartupError if any problem has been reported, and the
   * caller then closes the container.
   */
  start(roots?: readonly Class[]): Promise<void> {
    return (this.#starting ??= this.#start(roots));
  }

  /** A function that looks the bean up. It may be made before the start, and called only after. */
  provider(type: Class): () => object {
    const slot = this.#slotOf(this.#find(type));
    return () => slot.supply() as object;
  }

  get<T>(token: Token<T>): T {
    return this.#slotOf(this.#find(token)).supply() as T;
  }

  /** Lets go of every instance and closes the factory, once. */
  close(): Promise<void> {
    return (this.#closing ??= this.#close());
  }

  async #start(roots: readonly Class[] | undefined): Promise<void> {
    if (this.#closing) throw new Error('The application is closed.');
    this.#diagnostics.throwIfAny();
    const wanted = new Set(this.#graph.order(roots?.map((type) => this.#find(type))));
    const failed = new Set<BeanDefinition>();

    for (const definition of this.#graph.order()) {
      if (this.#graph.edgesOf(definition).some(({ target }) => failed.has(target))) {
        failed.add(definition);
        continue;
      }
      try {
        const slot = this.#slotOf(definition);
        slot.supply = this.#scoped(definition, this.#creator(slot));
        if (wanted.has(definition) && definition.scope !== 'prototype') slot.supply();
      } catch (error) {
        failed.add(definition);
        const message = `${describeToken(definition.type)} could not be built: ${messageOf(error)}`;
        this.#diagnostics.report('TYMBAL_BEAN_FAILED', message, error);
      }
    }
    this.#diagnostics.throwIfAny();
  }

  async #close(): Promise<void> {
    for (const slot of this.#slots.values()) slot.supply = unavailable(slot, 'is closed');
    await this.#factory.close();
  }

  #creator({ definition, make }: Slot): () => unknown {
    const sources = this.#graph
      .edgesOf(definition)
      .map(({ dependency, target }) => ({ index: dependency.index, slot: this.#slotOf(target) }));
    return () => {
      const values: unknown[] = [];
      for (const { index, slot } of sources) values[index] = slot.supply();
      return make(values);
    };
  }

  /** An explicit scope never reaches the factory, which is why it means the same under all of them. */
  #scoped(definition: BeanDefinition, create: () => unknown): () => unknown {
    if (definition.scope === 'prototype') return create;
    if (definition.scope === 'singleton') {
      let built: { readonly instance: unknown } | undefined;
      return () => (built ??= { instance: create() }).instance;
    }
    const factory = this.#factory;
    factory.register(definition, create);
    return () => factory.get(definition) ?? notSupplied(definition);
  }

  #find(token: Token): BeanDefinition {
    const found = this.#graph.candidates(token);
    if (found.length === 1) return found[0]!;
    const wanted = describeToken(token);
    const [code, message] =
      found.length === 0
        ? ['TYMBAL_MISSING_BEAN', `No bean matches ${wanted}.`]
        : ['TYMBAL_AMBIGUOUS_BEAN', `Several beans match ${wanted}: ${listBeans(found)}.`];
    throw Object.assign(new Error(message), { code });
  }

  #slotOf(definition: BeanDefinition): Slot {
    return this.#slots.get(definition)!;
  }
}

function unavailable({ definition }: Recipe, state: string): () => never {
  return () => {
    throw new Error(`${describeToken(definition.type)} is not available: the application ${state}.`);
  };
}

function notSupplied({ type }: BeanDefinition): never {
  throw new Error(`The bean factory returned no instance of ${describeToken(type)}.`);
}
