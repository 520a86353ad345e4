import type { MemberKey } from './annotations.js';
import { emittedTypes } from './emitted-types.js';
import type { DeclaredParameter, DeclaredType, TypeProvider } from './type-provider.js';

/** The one place that says where types come from. */
const provider: TypeProvider = emittedTypes;

/** The types that a prototype declares for a method's parameters or, without a key, a class for its constructor's. */
export function ownParameterTypes(holder: object, key?: MemberKey): readonly unknown[] | undefined {
  return provider.parameters(holder, key)?.map(({ type }) => type);
}

/** A method's parameters, from the nearest prototype whose types are known. */
export function declaredParameters(prototype: object, key: MemberKey): readonly DeclaredParameter[] | undefined {
  return nearest(prototype, (holder) => provider.parameters(holder, key));
}

export function declaredResult(prototype: object, key: MemberKey): DeclaredType | undefined {
  return nearest(prototype, (holder) => provider.result(holder, key));
}

export function declaredField(prototype: object, key: MemberKey): DeclaredType | undefined {
  return nearest(prototype, (holder) => provider.field(holder, key));
}

/** The first answer on the way from a prototype to its farthest ancestor. */
export function nearest<T>(prototype: object, ask: (holder: object) => T | undefined): T | undefined {
  for (let holder: object | null = prototype; holder !== null; holder = Object.getPrototypeOf(holder)) {
    const answer = ask(holder);
    if (answer !== undefined) return answer;
  }
  return undefined;
}
