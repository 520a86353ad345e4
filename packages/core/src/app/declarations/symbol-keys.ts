import type { Diagnostics } from '../../base/errors/startup-error.js';
import { lineage, methodName } from '../../base/metadata/annotations.js';
import type { Class } from '../../base/metadata/class.js';
import { pointcuts } from '../../beans/aspects/decorators.js';
import type { Advice } from '../../beans/aspects/advice.js';
import type { Pointcut } from '../../beans/aspects/pointcut.js';
import type { Survey } from './survey.js';

/** Advice wraps only methods that have a name, so a guard that is advice would miss a method whose key is a symbol. */
export function checkSymbolKeys(survey: Survey, advice: readonly Advice[], diagnostics: Diagnostics): void {
  const ofAspects = [...survey.declaredTypes].flatMap((type) => [...pointcuts.methods(type).values()].flat());
  const decorators = [...ofAspects, ...advice].flatMap(({ decorator }: Pointcut) => decorator ?? []);
  for (const type of survey.types) {
    for (const key of symbolKeysOf(type)) {
      // One on the class is not meant for such methods as Symbol.iterator.
      const isRoute = survey.routesOf(type, key).length > 0;
      if (!decorators.some((decorator) => decorator.has(type, key) && (isRoute || !decorator.has(type)))) continue;
      const message = `${methodName(type, key)} would run without its advice, because its key is a symbol. Give it a name.`;
      diagnostics.report('TYMBAL_MISPLACED_GUARD', message);
    }
  }
}

function symbolKeysOf(type: Class): symbol[] {
  return lineage(type.prototype).flatMap((owner) => Object.getOwnPropertySymbols(owner));
}
