import { classDecorator, onMethod, type MethodMarker } from '../../base/metadata/placement.js';
import type { Inputs } from '../recipes/recipe.js';
import { registerComponent } from '../declarations/registry.js';
import { Annotations, methodName } from '../../base/metadata/annotations.js';
import type { Class } from '../../base/metadata/class.js';
import { faultOf, type Pointcut } from './pointcut.js';

const orders = new Annotations<number>('Aspect');
export const pointcuts = new Annotations<Pointcut>('Around', { repeatable: true, role: 'callback' });

/**
 * A bean whose `@Around` methods wrap the methods of other beans. A lower `order` is further out; the default is 0.
 *
 * @example
 * @Aspect()
 * class Tracing {
 *   @Around({ type: OrderService })
 *   trace(call: JoinPoint) { console.log(call.method); return call.proceed(); }
 * }
 */
export function Aspect(type: Class): void;
export function Aspect(options?: { readonly order?: number }): (type: Class) => void;
export function Aspect(...args: unknown[]): unknown {
  return classDecorator<{ order?: number }>('Aspect', args, (type, options) => {
    orders.add(type, undefined, options?.order ?? 0);
    registerComponent(type);
  });
}

/** Runs an aspect's method, with a `JoinPoint`, in place of each method that the pointcut selects. */
export function Around(pointcut: Pointcut): MethodMarker {
  return onMethod('Around', (target, key) => pointcuts.add(target, key, pointcut));
}

export function isAspect(type: Class): boolean {
  return orders.onClass(type).length > 0;
}

export function orderOf(type: Class): number {
  return orders.onClass(type).at(-1) ?? 0;
}

export function checkAspect(type: Class, inputs: Inputs): void {
  const invalid = (message: string): void => inputs.report('TYMBAL_INVALID_BEAN', message);
  const methods = pointcuts.methods(type);
  if (isAspect(type) && methods.size === 0) invalid(`The aspect ${type.name} has no @Around method.`);
  if (!isAspect(type) && methods.size > 0) invalid(`${type.name} has @Around methods, but no @Aspect.`);
  if (!Number.isFinite(orderOf(type))) invalid(`The order of the aspect ${type.name} is not a number.`);
  for (const [key, list] of methods) {
    for (const fault of list.map(faultOf)) if (fault) invalid(`The pointcut of ${methodName(type, key)} ${fault}.`);
  }
}
