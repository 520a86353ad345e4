import type { Class } from '../../../base/metadata/class.js';
import { methodsOf } from '../../../beans/aspects/pointcut.js';
import type { InterceptorOptions } from './interceptor.js';

export const HOOKS = ['before', 'after', 'complete', 'around'];

/** Continues a sentence about the class. */
export const NO_HOOK = `would never run, because it has none of the methods ${HOOKS.join(', ')}`;

/** It runs no getter, since there is no instance to run one on. */
export function hasHookMethod(type: Class): boolean {
  return methodsOf(type).some((method) => HOOKS.includes(method));
}

export function hasHook(interceptor: object): boolean {
  return HOOKS.some((hook) => typeof Reflect.get(interceptor, hook) === 'function');
}

/** What is wrong with an `@Interceptor`'s options. Each fault continues a sentence about the class. */
export function declarationFaults(options: InterceptorOptions): string[] {
  const faults: string[] = [];
  if (typeof options !== 'object' || Array.isArray(options)) faults.push("takes options, as in { path: '/admin' }");
  else {
    const unknown = Object.keys(options).filter((key) => key !== 'order' && key !== 'path');
    faults.push(...unknown.map((key) => `has the option ${key}, which is not one of order, path`));
  }
  return faults;
}
