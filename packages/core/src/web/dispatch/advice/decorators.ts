import { registerComponent } from '../../../beans/declarations/registry.js';
import { Annotations } from '../../../base/metadata/annotations.js';
import type { Class } from '../../../base/metadata/class.js';
import { onClass, rejectStandardDecorator, requireParentheses } from '../../../base/metadata/placement.js';

export const advices = new Annotations<true>('ControllerAdvice');
export const handledTypes = new Annotations<readonly Class[]>('ExceptionHandler');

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
export function ExceptionHandler(type: Class, ...more: Class[]): MethodDecorator {
  return (prototype, key) => {
    rejectStandardDecorator('ExceptionHandler', key);
    const types = [type, ...more];
    if (types.some((each) => typeof each !== 'function')) {
      throw new TypeError(`@ExceptionHandler on ${String(key)} takes the classes of the errors that it answers.`);
    }
    handledTypes.add(prototype, key, types);
  };
}
