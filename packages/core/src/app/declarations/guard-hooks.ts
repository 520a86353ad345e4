import type { Diagnostics } from '../../base/errors/startup-error.js';
import type { Class } from '../../base/metadata/class.js';
import type { Container } from '../../beans/container/container.js';
import { hasHook, hasHookMethod, NO_HOOK } from '../../web/dispatch/interceptors/declaration-faults.js';

/** Refuses an interceptor that would let every request pass. A hook may be a field, so the beans must have been built. */
export function checkGuardHooks(guards: Iterable<Class>, container: Container, diagnostics: Diagnostics): void {
  const isBuiltHere = (guard: Class): boolean =>
    container.definitions.some(({ source, type }) => source === 'class' && type === guard);
  for (const guard of guards) {
    // A test may replace a guard by an empty object, on purpose.
    if (hasHookMethod(guard) || !isBuiltHere(guard) || hasHook(container.provider(guard)())) continue;
    diagnostics.report('TYMBAL_INVALID_BEAN', `The interceptor ${guard.name} ${NO_HOOK}.`);
  }
}
