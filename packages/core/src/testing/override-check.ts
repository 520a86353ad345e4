import type { MayFit, Refuse } from '../base/may-fit.js';
import type { Class } from '../base/metadata/class.js';
import type { Token } from '../beans/token.js';

/** The tuple among them has the compiler keep each pair's types apart. */
export type Overrides = Iterable<readonly [Token, unknown]> | readonly [readonly [Token, unknown]];

/** Those pairs whose replacement cannot stand for their token. A name says nothing of a type, and so takes anything. */
type Misfits<Pair> = Pair extends readonly [infer Key, infer Fake]
  ? [Key] extends [Class<infer Bean>]
    ? MayFit<Fake, Bean> extends true
      ? never
      : { token: Key; replacement: Fake }
    : never
  : never;

type MisfitsIn<Pairs> = Pairs extends Iterable<infer Pair> ? Misfits<Pair> : never;

/** Under `tymbal/strict`, options that do not compile with an override that does not fit its token. */
export type CheckedOverrides<Pairs> = TymbalChecks extends { readonly overrides: true }
  ? {
      readonly overrides?: Pairs &
        Refuse<MisfitsIn<Pairs>, { error: "A replacement does not fit its token's type"; misfit: MisfitsIn<Pairs> }>;
    }
  : unknown;
