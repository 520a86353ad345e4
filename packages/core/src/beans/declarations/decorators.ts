import '#core-libraries';
import type { Class } from '../../base/metadata/class.js';
import { classDecorator } from '../../base/metadata/placement.js';
import { registerComponent, type ComponentOptions } from './registry.js';

export { Inject, InjectAll } from './injection.js';

/**
 * Makes a class a bean: its constructor's parameters are injected, and it can be injected into others. A string is
 * the bean's name.
 *
 * @example
 * @Component({ scope: 'prototype' })
 * class Basket {}
 */
export function Component(type: Class): void;
export function Component(options?: ComponentOptions | string): (type: Class) => void;
export function Component(...args: unknown[]): unknown {
  return classDecorator('Component', args, register);
}

/**
 * The same as {@link Component}, for a class that holds business logic.
 *
 * @example
 * @Service()
 * class UserService {
 *   constructor(private readonly users: UserRepository) {}
 * }
 */
export function Service(type: Class): void;
export function Service(options?: ComponentOptions | string): (type: Class) => void;
export function Service(...args: unknown[]): unknown {
  return classDecorator('Service', args, register);
}

function register(type: Class, options: ComponentOptions | string = {}): void {
  registerComponent(type, typeof options === 'string' ? { name: options } : options);
}
