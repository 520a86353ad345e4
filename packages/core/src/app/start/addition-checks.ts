import { invalidOption } from '../../base/option-checks.js';
import type { Advice } from '../../beans/aspects/advice.js';
import { methodsOf } from '../../beans/aspects/pointcut.js';
import type { Class } from '../../base/metadata/class.js';
import type { Filter } from '../../web/dispatch/filter.js';

const filterHooks = ['around', 'before', 'response', 'complete', 'call', 'beforeMiddleware', 'intercept'];

/** Without a type check, a guard's class, or a hook under another framework's name, would let every request pass. */
export function checkedFilter(filter: Filter): Filter {
  const members = filterHooks.map((hook): unknown => Reflect.get(Object(filter), hook));
  const hasHook = members.some((member) => typeof member === 'function' && member !== Function.prototype.call);
  if (hasHook || isEmpty(filter)) return filter;
  throw invalidOption("addFilter's argument", filter, `an object with one of the methods ${filterHooks.join(', ')}`);
}

function isEmpty(filter: unknown): boolean {
  if (typeof filter !== 'object' || filter === null) return false;
  const hasOwnFunction = Object.values(filter).some((member) => typeof member === 'function');
  return !hasOwnFunction && methodsOf((filter.constructor ?? Object) as Class).length === 0;
}

export function checkedAdvice(advice: Advice): Advice {
  if (typeof advice?.advise === 'function') return advice;
  throw invalidOption("addAdvice's argument", advice, 'an object with an advise method');
}
