import type { MemberKey } from './annotations.js';

/** A type as it exists at run time, such as `Number` or a class. `void` is known, and its `type` is undefined. */
export interface DeclaredType {
  readonly type: unknown;
}

/**
 * Knows the types that a program's source declares. A `holder` is a prototype or, for a constructor, a class. Each answer is
 * about what that holder declares itself, not what it inherits, and is undefined where the provider knows nothing.
 */
export interface TypeProvider {
  /** Of a method or, without a key, of a constructor. */
  parameters(holder: object, key: MemberKey | undefined): readonly DeclaredParameter[] | undefined;
  result(holder: object, key: MemberKey): DeclaredType | undefined;
  field(holder: object, key: MemberKey): DeclaredType | undefined;
}

export interface DeclaredParameter extends DeclaredType {
  /** Whether it is written with `?`. Absent where the provider cannot tell. */
  readonly optional?: boolean;
}
