import { Annotations } from '../../base/metadata/annotations.js';
import type { Class } from '../../base/metadata/class.js';
import { classDecorator, onMethod, type MethodMarker, rejectStandardDecorator } from '../../base/metadata/placement.js';
import { registerComponent, type ComponentOptions } from './registry.js';
import type { Token } from '../token.js';

/** The options of `@Bean`. Without a `scope`, the method runs once for the application. */
export interface BeanOptions<T = unknown> extends ComponentOptions {
  /** Closes the result at shutdown: the name of one of its methods, or a function. It is awaited. */
  readonly destroy?: string | symbol | { close(instance: T): unknown }['close'];
}

export interface BeanMethod {
  /** The prototype that declares it. */
  readonly holder: object;
  /** Holds one token if one was given, even an undefined one. */
  readonly given: readonly unknown[];
  readonly options: BeanOptions;
}

export const beanMethods = new Annotations<BeanMethod>('Bean', { needs: 'component' });

/**
 * A bean whose `@Bean` methods make more beans. There is one instance of it under every bean factory.
 *
 * @example
 * @Configuration()
 * class Storage {
 *   @Bean(Database, { destroy: 'close' })
 *   async database(@Value('database.url') url: string) { return Database.connect(url); }
 * }
 */
export function Configuration(type: Class): void;
export function Configuration(options?: Pick<ComponentOptions, 'name' | 'profile'>): (type: Class) => void;
export function Configuration(...args: unknown[]): unknown {
  return classDecorator<ComponentOptions>('Configuration', args, (type, options) =>
    registerComponent(type, options ?? {}),
  );
}

/**
 * Makes a bean of what a method returns; its parameters are injected. The bean is found by the method's name and by
 * the token, which defaults to the declared return type. An async method needs the token, and is awaited at start-up.
 */
export function Bean<T>(token: Token<T>, options?: BeanOptions<T>): MethodMarker;
export function Bean(options?: BeanOptions): MethodMarker;
export function Bean(target: object, key: string | symbol, descriptor: PropertyDescriptor): void;
export function Bean(...args: unknown[]): unknown {
  const [first, second] = args;
  rejectStandardDecorator('Bean', second);
  if (args.length > 2) return marker([])(...(args as Parameters<MethodMarker>));
  if (args.length === 0 || (typeof first === 'object' && first !== null)) return marker([], first as BeanOptions);
  return marker([first], second as BeanOptions);
}

function marker(given: readonly unknown[], options: BeanOptions = {}): MethodMarker {
  return onMethod('Bean', (target, key) => beanMethods.add(target, key, { holder: target, given, options }));
}
