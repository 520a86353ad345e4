import type { Diagnostics } from '../../base/errors/startup-error.js';
import type { Class } from '../../base/metadata/class.js';
import type { Container } from '../../beans/container/container.js';
import { hasInitialiser } from '../../beans/recipes/field-initialiser.js';
import { hasHook, hasHookMethod, HOOKS, NO_HOOK } from '../../web/dispatch/interceptors/declaration-faults.js';

/**
 * Refuses an interceptor that would let every request pass. A hook may be a field, which the bean shows if `areBuilt`, and
 * otherwise its class's initialisers.
 */
export function checkGuardHooks(
  guards: Iterable<Class>,
  container: Container,
  areBuilt: boolean,
  diagnostics: Diagnostics,
): void {
  const isBuiltHere = (guard: Class): boolean =>
    container.definitions.some(({ source, type }) => source === 'class' && type === guard);
  const hasHookField = (guard: Class): boolean =>
    areBuilt ? hasHook(container.provider(guard)()) : HOOKS.some((hook) => hasInitialiser(guard, hook));
  for (const guard of guards) {
    // A test may replace a guard by an empty object, on purpose.
    if (hasHookMethod(guard) || !isBuiltHere(guard) || hasHookField(guard)) continue;
    diagnostics.report('TYMBAL_INVALID_BEAN', `The interceptor ${guard.name} ${NO_HOOK}.`);
  }
}
