import type { Class } from '../../base/metadata/class.js';
import type { BeanDefinition, BeanScope } from '../definition.js';
import type { Token } from '../token.js';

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
  /**
   * Says what another injection library's annotations and registrations declare for a token. It must build nothing:
   * the application takes them into its own graph, checks them and builds them in order.
   */
  describe?(token: Token): ForeignDeclaration;
}

/** What another injection library knows of a token. */
export interface ForeignDeclaration {
  /** What is registered under it. The last serves a single injection, and all of them a list. */
  readonly providers: readonly ForeignProvider[];
  /** For a class: what the library's decorators say of its own constructor's parameters, by position. */
  readonly parameters?: ReadonlyMap<number, ForeignInjection>;
}

export type ForeignProvider =
  | {
      readonly type: Class;
      /** `look-up` is one instance for all that a single look-up builds. Without a scope it is a prototype. */
      readonly scope?: BeanScope | 'look-up';
      /** Called at shutdown, if the bean is a singleton. */
      readonly destroy?: (instance: unknown) => unknown;
    }
  | { readonly alias: ForeignInjection; readonly scope: BeanScope }
  | { readonly value: unknown }
  | { readonly create: (beans: BeanLookUp) => unknown };

export interface ForeignInjection {
  readonly token: Token;
  readonly all?: boolean;
  readonly optional?: boolean;
  /** The bean is not used until later, so it may be built later and may close a cycle. Needs `adapt`. */
  readonly lazy?: boolean;
  /** Gives what is injected in the bean's place. */
  readonly adapt?: (supply: () => unknown, beans: BeanLookUp) => unknown;
}

/** The beans of one application. */
export interface BeanLookUp {
  has(token: Token): boolean;
  get(token: Token): unknown;
  all(token: Token): unknown[];
}
