import { Annotations, type MemberKey } from '../base/metadata/annotations.js';
import type { Class } from '../base/metadata/class.js';
import { rejectStandardDecorator, requireParentheses } from '../base/metadata/placement.js';
import { EVENT_LOOP } from '../web/routing/web-definition.js';

export const POOL = 'pool';

const executorNames = new Annotations<string>('Offload');

/**
 * Runs a route, all of a controller's routes, or any bean's async method, on the worker pool. A name picks another executor, and `false` the
 * event loop. Each thread has beans of its own, so it does not see the state of the main thread's singletons.
 *
 * @example
 * @Offload()
 * @GetMapping('/primes')
 * count(below: number) { return countPrimes(below); }
 */
export function Offload(executor: string | boolean = true): ClassDecorator & MethodDecorator {
  requireParentheses('Offload', executor);
  return (target: object, key?: MemberKey) => {
    rejectStandardDecorator('Offload', key);
    executorNames.add(target, key, typeof executor === 'string' ? executor : executor ? POOL : EVENT_LOOP);
  };
}

export function executorNameOf(type: Class, key: MemberKey): string | undefined {
  return executorNames.onMethod(type, key).at(-1) ?? executorNames.onClass(type).at(-1);
}

export function offloadedMethods(type: Class): MemberKey[] {
  return [...executorNames.methods(type).keys()];
}

export function isOffloadedClass(type: Class): boolean {
  return (executorNames.onClass(type).at(-1) ?? EVENT_LOOP) !== EVENT_LOOP;
}
