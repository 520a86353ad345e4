import 'reflect-metadata';
import { startupError } from '../errors/startup-error.js';
import type { Class } from '../metadata/class.js';
import { recordInjection } from './dependencies.js';
import { registerComponent, rejectStandardDecorator, type ComponentOptions } from './registry.js';
import type { Token } from './token.js';

/**
 * Makes a class a bean: its constructor's parameters are injected, and it can be injected into others. A string is
 * the bean's name.
 *
 * @example
 * @Component({ scope: 'prototype' })
 * class Basket {}
 */
export function Component(options?: ComponentOptions | string): (type: Class) => void {
  return stereotype('Component', options);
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
export function Service(options?: ComponentOptions | string): (type: Class) => void {
  return stereotype('Service', options);
}

/**
 * Says which bean a constructor parameter takes. It is needed where the parameter's type is an interface, and where
 * the compiler emits no type metadata (tsx, esbuild).
 *
 * @example constructor(@Inject(UserService) users: UserService, @Inject('mailer') mailer: Mailer) {}
 */
export function Inject(token: Token): (type: Class, key: undefined, index: number) => void {
  return (target: object, key: unknown, index: unknown): void => {
    rejectStandardDecorator('Inject', key);
    if (key !== undefined || typeof index !== 'number') {
      const owner = typeof target === 'function' ? target.name : target.constructor.name;
      const place = key === undefined ? owner : `${owner}.${String(key)}`;
      throw startupError('TYMBAL_INVALID_BEAN', `@Inject belongs on a constructor parameter, not on ${place}.`);
    }
    recordInjection(target as Class, index, token);
  };
}

function stereotype(name: string, options: ComponentOptions | string | undefined): (type: Class) => void {
  if (typeof options === 'function') {
    throw startupError('TYMBAL_INVALID_BEAN', `@${name} on ${(options as Class).name} needs parentheses: @${name}().`);
  }
  return (type: Class, context?: unknown): void => {
    rejectStandardDecorator(name, context);
    if (context !== undefined) {
      throw startupError('TYMBAL_INVALID_BEAN', `@${name} belongs on a class, not on its member ${String(context)}.`);
    }
    registerComponent(type, typeof options === 'string' ? { name: options } : options);
  };
}
