type Callable = (...args: never[]) => unknown;
type Present<T> = Exclude<T, null | undefined | void>;

/** The `typeof` of a primitive, and `object` for all else. */
type KindOf<T> = T extends string
  ? 'string'
  : T extends number
    ? 'number'
    : T extends boolean
      ? 'boolean'
      : T extends bigint
        ? 'bigint'
        : T extends symbol
          ? 'symbol'
          : 'object';

/**
 * False only if no value of `Given` could serve as a `Wanted`, as far as three levels down show.
 *
 * It is more lenient than assignment, because programs that work depend on that. A value may be narrowed (a guard has seen to it
 * that the user is there), be partial, have further members, or be given at once where a promise would be awaited.
 */
export type MayFit<Given, Wanted, Depth extends unknown[] = []> = unknown extends Given
  ? true
  : unknown extends Wanted
    ? true
    : Depth['length'] extends 4
      ? true
      : AnyMayFit<Present<Awaited<Given>>, Present<Awaited<Wanted>>, [...Depth, unknown]>;

/** One member of each union is enough. */
type AnyMayFit<Given, Wanted, Depth extends unknown[]> = [Given] extends [never]
  ? true
  : [Wanted] extends [never]
    ? true
    : true extends EachMayFit<Given, Wanted, Depth>
      ? true
      : false;

type EachMayFit<Given, Wanted, Depth extends unknown[]> = Given extends Wanted
  ? true
  : Wanted extends Given
    ? true
    : KindOf<Given> | KindOf<Wanted> extends 'object'
      ? ObjectMayFit<Given, Wanted, Depth>
      : KindOf<Given> extends KindOf<Wanted>
        ? true
        : false;

type ObjectMayFit<Given, Wanted, Depth extends unknown[]> = [Given, Wanted] extends [Callable, Callable]
  ? CallMayFit<Given, Wanted, Depth>
  : [Given, Wanted] extends [readonly (infer GivenItem)[], readonly (infer WantedItem)[]]
    ? MayFit<GivenItem, WantedItem, Depth>
    : [keyof Given & keyof Wanted] extends [never]
      ? IsOpaque<Wanted>
      : MembersMayFit<Given, Wanted, keyof Given & keyof Wanted, Depth>;

/** A class whose members are all private shows nothing that a value could lack. */
type IsOpaque<Wanted> = Wanted extends Callable ? false : [keyof Wanted] extends [never] ? true : false;

type MembersMayFit<Given, Wanted, Key, Depth extends unknown[]> = false extends (
  Key extends keyof Given & keyof Wanted ? MayFit<Given[Key], Wanted[Key], Depth> : never
)
  ? false
  : true;

type SettledKindOf<T> = KindOf<Present<Awaited<T>>>;

/** A route may reply with text or with an object, whichever the real method does, and types do not show which methods are routes. */
type ResultMayFit<Given, Wanted, Depth extends unknown[]> = 'string' | 'object' extends
  SettledKindOf<Given> | SettledKindOf<Wanted>
  ? true
  : MayFit<Given, Wanted, Depth>;

/** Only the last of several overloads can be seen, so a function that has more to it than that one is let through. */
type CallMayFit<Given, Wanted, Depth extends unknown[]> = [Given, Wanted] extends [
  (...args: infer GivenArgs) => infer GivenResult,
  (...args: infer WantedArgs) => infer WantedResult,
]
  ? ((...args: WantedArgs) => WantedResult) extends Wanted
    ? false extends
        | ResultMayFit<GivenResult, WantedResult, Depth>
        | MembersMayFit<WantedArgs, GivenArgs, `${0 | 1 | 2 | 3 | 4 | 5}`, Depth>
      ? false
      : true
    : true
  : true;

/**
 * `Complaint`, which no argument has, if there are `Misfits`, and otherwise `unknown`.
 *
 * A conditional type would refuse every argument where a type parameter leaves it undecided. An undecided index is taken as its
 * constraint, which here is `string`, so generic code is accepted.
 */
export type Refuse<Misfits, Complaint> = { [other: string]: unknown; refused: Complaint }[[Misfits] extends [never]
  ? string
  : 'refused'];
