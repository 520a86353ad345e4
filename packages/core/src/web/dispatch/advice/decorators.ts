import { registerComponent } from '../../../beans/declarations/registry.js';
import { Annotations } from '../../../base/metadata/annotations.js';
import type { Class } from '../../../base/metadata/class.js';
import { onClass, rejectStandardDecorator, requireParentheses } from '../../../base/metadata/placement.js';
import type { AnySchema } from '../../../schema/standard/standard-schema.js';

export const advices = new Annotations<true>('ControllerAdvice', { needs: 'component' });

/** What an exception handler answers with. */
export interface ExceptionHandlerOptions {
  /** The status of a result that sets none. The default is an `HttpError`'s own, or else 500. */
  readonly status?: number;
  /** Filters and documents the result, as a mapping's `returns` does. */
  readonly returns?: AnySchema;
}

export const handledTypes = new Annotations<{
  readonly types: readonly Class[];
  readonly options: ExceptionHandlerOptions;
}>('ExceptionHandler', { repeatable: true, role: 'callback' });

/** Marks a bean whose `@ExceptionHandler` methods serve every controller. */
export function ControllerAdvice(): ClassDecorator;
export function ControllerAdvice(stray?: unknown): ClassDecorator {
  requireParentheses('ControllerAdvice', stray);
  return onClass('ControllerAdvice', (type) => {
    advices.add(type, undefined, true);
    registerComponent(type);
  }) as ClassDecorator;
}

/**
 * Marks a method `(error, ctx)` that answers errors of these classes and their subclasses. It returns what a route
 * would, or throws an `HttpError`.
 *
 * @example
 * @ExceptionHandler(OutOfStock)
 * outOfStock(error: OutOfStock) { return new ResponseEntity(409, { sku: error.sku }); }
 */
export function ExceptionHandler(type: Class, ...more: Class[]): MethodDecorator;
export function ExceptionHandler(type: Class, ...more: [...Class[], ExceptionHandlerOptions]): MethodDecorator;
export function ExceptionHandler(...given: (Class | ExceptionHandlerOptions)[]): MethodDecorator {
  const last = given.at(-1);
  const options = given.length > 1 && typeof last === 'object' && last !== null ? last : undefined;
  return (prototype, key) => {
    rejectStandardDecorator('ExceptionHandler', key);
    const types = (options ? given.slice(0, -1) : given) as Class[];
    if (types.length === 0 || types.some((each) => typeof each !== 'function')) {
      throw new TypeError(`@ExceptionHandler on ${String(key)} takes the classes of the errors that it answers.`);
    }
    handledTypes.add(prototype, key, { types, options: options ?? {} });
  };
}
