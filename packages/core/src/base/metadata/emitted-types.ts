import '#core-libraries';
import type { MemberKey } from './annotations.js';
import type { DeclaredType, TypeProvider } from './type-provider.js';

/** What `emitDecoratorMetadata` records, which it does only for what has a decorator. */
export const emittedTypes: TypeProvider = {
  parameters(holder, key) {
    const types = Reflect.getOwnMetadata('design:paramtypes', holder, key!) as unknown[] | undefined;
    return types?.map((type) => ({ type }));
  },
  result: (holder, key) => emitted('design:returntype', holder, key),
  field: (holder, key) => emitted('design:type', holder, key),
};

function emitted(name: string, holder: object, key: MemberKey): DeclaredType | undefined {
  if (!Reflect.hasOwnMetadata(name, holder, key)) return undefined;
  return { type: Reflect.getOwnMetadata(name, holder, key) };
}
