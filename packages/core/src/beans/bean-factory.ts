import type { BeanDefinition } from './definition.js';

/**
 * Supplies the instances of beans that declare no `scope`, and so decides how long they live. The graph, its checks
 * and explicit scopes are not its concern. One factory serves one application.
 *
 * @example
 * export default class FreshFactory implements BeanFactory {
 *   readonly #creators = new Map<BeanDefinition, () => unknown>();
 *   register(definition: BeanDefinition, create: () => unknown) { this.#creators.set(definition, create); }
 *   get(definition: BeanDefinition) { return this.#creators.get(definition)!(); }
 *   close() { this.#creators.clear(); }
 * }
 */
export interface BeanFactory {
  /** What the start-up log calls it. */
  readonly name?: string;
  /** Called once for each bean, dependencies first. Each call of `create` makes a new, fully injected instance. */
  register(definition: BeanDefinition, create: () => unknown): void;
  /** Called at each look-up, which for a controller is each request. What `create` throws must pass unchanged. */
  get(definition: BeanDefinition): unknown;
  /** Called once, when the application closes or fails to start. */
  close(): void | Promise<void>;
}
