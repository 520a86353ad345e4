import type { StartupCode } from '../../base/errors/catalogue.js';
import type { MemberKey } from '../../base/metadata/annotations.js';
import type { Class } from '../../base/metadata/class.js';
import type { BeanLookUp, ForeignInjection } from '../factories/bean-factory.js';
import type { BeanDefinition, BeanDependency } from '../definition.js';
import type { Token } from '../token.js';
import type { Schema } from '../../schema/shape.js';

/** A parameter's position, or a field's key. */
export type Slot = number | MemberKey;

export interface Need extends BeanDependency, Pick<ForeignInjection, 'lazy' | 'adapt'> {
  readonly slot: Slot;
  /** Takes the bean of that very class, even where a subclass is primary. */
  readonly exact?: boolean;
}

/** A value that comes from the configuration. */
export interface Setting {
  readonly slot: Slot;
  readonly key: string;
  readonly schema: Schema | undefined;
  readonly type: unknown;
  readonly optional: boolean;
  readonly subject: string;
}

/** What a declaration asks for. Its problems are held back, and count only if the application uses the bean. */
export class Inputs {
  readonly needs: Need[] = [];
  readonly settings: Setting[] = [];
  readonly problems: (readonly [StartupCode, string])[] = [];

  readonly warnings: string[] = [];

  report(code: StartupCode, message: string): void {
    this.problems.push([code, message]);
  }
}

export type Fields = Record<MemberKey, unknown>;

/** A definition, and the way to make an instance. */
export interface Recipe {
  readonly definition: BeanDefinition;
  /** The tokens that it was given outright. They count for more than a base class or a derived name. */
  readonly declared: readonly Token[];
  readonly inputs: Inputs;
  /** `class` and `method` results get hooks and advice; what is `ready` is passed on untouched. */
  readonly kind: 'class' | 'method' | 'ready';
  readonly make: (args: unknown[], fields: Fields | undefined, beans: BeanLookUp) => unknown;
  /** It gives way to any other bean with one of its tokens. */
  readonly isFallback?: boolean;
  /** Gives what one bean gets in place of the shared instance. */
  readonly suit?: (asker: BeanDefinition) => unknown;
  /** It is known that building it has to be awaited. */
  readonly async?: boolean;
  /** It looks beans up by itself, so the graph does not know all that it needs. */
  readonly opaque?: boolean;
  /** One instance serves all the beans that a single look-up builds. */
  readonly perLookUp?: boolean;
  readonly destroy?: MemberKey | ((instance: never) => unknown);
}

export function defineBean(
  parts: Pick<BeanDefinition, 'name' | 'label' | 'source' | 'type' | 'scope'> & { readonly primary?: boolean },
  tokens: readonly Token[],
  inputs: Inputs,
): BeanDefinition {
  return Object.freeze({
    ...parts,
    primary: parts.primary === true,
    tokens: Object.freeze([...new Set(tokens)]),
    dependencies: Object.freeze(
      inputs.needs.map(({ token, place, optional, all }) => ({ token, place, optional, all })),
    ),
  });
}

/** A token and, if it is a class, the classes that it extends. */
export function withBases(token: Token): Token[] {
  if (typeof token !== 'function') return [token];
  const bases: Token[] = [];
  for (let base = token; base.prototype !== undefined; base = Object.getPrototypeOf(base) as Class) bases.push(base);
  return bases;
}
