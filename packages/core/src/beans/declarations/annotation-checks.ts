import { messageOf, StartupError, type Diagnostics } from '../../base/errors/startup-error.js';
import { placeName, usesOn, type Use } from '../../base/metadata/annotations.js';
import { ignore } from '../../base/errors/ignore.js';
import { isThenable } from '../../base/thenable.js';
import type { Class } from '../../base/metadata/class.js';

/** Has each annotation on a bean's class check its own value and place. */
export function checkAnnotations(type: Class, isComponent: boolean, diagnostics: Diagnostics): void {
  for (const { rules, key, value } of usesOn(type)) {
    // One that cannot work on such a bean at all is reported for that.
    if (rules.check === undefined || (rules.needs === 'component' && !isComponent)) continue;
    const label = placeName(type, key);
    try {
      const result: unknown = rules.check(value as never, { type, method: key, label });
      if (!isThenable(result)) continue;
      result.then(undefined, ignore);
      throw new Error("An annotation's `check` cannot be async.");
    } catch (error) {
      if (error instanceof StartupError) diagnostics.include(error);
      else diagnostics.report('TYMBAL_INVALID_BEAN', `${label}: ${messageOf(error)}`, error);
    }
  }
}

/** The annotations that give a bean work of its own, so that there must be exactly one of it. */
export function singletonUses(type: Class): Use[] {
  return usesOn(type).filter(({ rules }) => rules.needs === 'singleton');
}
