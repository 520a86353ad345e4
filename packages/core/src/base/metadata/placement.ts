import type { MemberKey } from './annotations.js';
import type { Class } from './class.js';
import { StartupError } from '../errors/startup-error.js';

/** A decorator for an instance method. */
export type MethodMarker = (target: object, key: string | symbol, descriptor: PropertyDescriptor) => void;

export function misplaced(name: string, belongs: string, target: object, key: unknown): StartupError {
  const owner = typeof target === 'function' ? target.name : target.constructor.name;
  const place = key === undefined ? owner : `${owner}.${String(key)}`;
  return StartupError.of('TYMBAL_INVALID_BEAN', `@${name} belongs on ${belongs}, not on ${place}.`);
}

/** Makes a decorator that refuses any place but a class. */
export function onClass(name: string, record: (type: Class) => void): (type: Class, key?: unknown) => void {
  return (type, key) => {
    rejectStandardDecorator(name, key);
    if (key !== undefined) throw misplaced(name, 'a class', type, key);
    record(type);
  };
}

/** Makes a decorator that refuses any place but an instance method. */
export function onMethod(name: string, record: (target: object, key: MemberKey) => void): MethodMarker {
  return (target, key, descriptor) => {
    rejectStandardDecorator(name, key);
    if (typeof target === 'function' || typeof descriptor?.value !== 'function') {
      throw misplaced(name, 'an instance method', target, key);
    }
    record(target, key);
  };
}

/** Serves both `@Name(options)` and a bare `@Name` on a class, given the arguments of that call. */
export function classDecorator<Options>(
  name: string,
  args: readonly unknown[],
  record: (type: Class, options: Options | undefined) => void,
): ((type: Class) => void) | void {
  const bare = typeof args[0] === 'function' || args[1] !== undefined;
  const decorate = onClass(name, (type) => record(type, bare ? undefined : (args[0] as Options)));
  return bare ? decorate(args[0] as Class, args[1]) : decorate;
}

/** Throws if a decorator was called in the standard (TC39) way, where its second argument is a context object. */
export function rejectStandardDecorator(name: string, secondArgument: unknown): void {
  if (typeof secondArgument !== 'object' || secondArgument === null || !('kind' in secondArgument)) return;
  const { kind, name: target } = secondArgument as DecoratorContext;
  throw StartupError.of(
    'TYMBAL_STANDARD_DECORATORS',
    `@${name.replace(/^@/, '')} on the ${kind} ${String(target)} was compiled as a standard decorator, not with experimentalDecorators.`,
  );
}

/**
 * Refuses `@Name` written for `@Name()`, given the first argument of a decorator factory that never takes a class.
 * Without a type check, as under tsx, the mistake would drop a route or a guard without a word.
 */
export function requireParentheses(name: string, first: unknown): void {
  const isPrototype = typeof first === 'object' && first !== null && first.constructor?.prototype === first;
  const owner = isPrototype ? first.constructor : first;
  if (typeof owner !== 'function') return;
  throw StartupError.of('TYMBAL_INVALID_BEAN', `@${name} in ${owner.name} needs parentheses: write @${name}(...).`);
}
