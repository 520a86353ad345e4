import '#core-libraries';
import { Annotations, type MemberKey, noteUse } from '../../base/metadata/annotations.js';
import type { ForeignInjection } from '../factories/bean-factory.js';
import { misplaced, rejectStandardDecorator } from '../../base/metadata/placement.js';
import type { Token } from '../token.js';
import type { Schema } from '../../schema/shape.js';

/** What a decorator says of a parameter or field: a bean, by its declared type if there is no `token`, or a setting. */
export type Injection = Partial<ForeignInjection> | { readonly key: string; readonly schema: Schema | undefined };

/** A decorator for a field, or for a parameter of a constructor or a `@Bean` method. */
export type InjectionDecorator = (target: object, key: string | symbol | undefined, index?: number) => void;

export const fieldInjections = new Annotations<Injection>('Inject');
const parameters = new WeakMap<object, Map<MemberKey | undefined, Map<number, Injection>>>();

/** The decorated parameters of a prototype's own method or, without a key, of a class's own constructor. */
export function parameterInjections(holder: object, key: MemberKey | undefined): Map<number, Injection> | undefined {
  return parameters.get(holder)?.get(key);
}

/** The methods of a prototype that have such parameters. */
export function injectedMethods(holder: object): MemberKey[] {
  return [...(parameters.get(holder)?.keys() ?? [])].filter((key) => key !== undefined);
}

export function injectionDecorator(name: string, injection: Injection): InjectionDecorator {
  return (target, key, index) => {
    rejectStandardDecorator(name, key);
    const onInstance = typeof target !== 'function';
    if (typeof index === 'number' && (onInstance || key === undefined)) {
      if (key !== undefined) noteUse(target, { name: 'Inject', source: injection, key, value: injection });
      const members = parameters.get(target) ?? new Map<MemberKey | undefined, Map<number, Injection>>();
      parameters.set(
        target,
        members.set(key, (members.get(key) ?? new Map<number, Injection>()).set(index, injection)),
      );
    } else if (index === undefined && onInstance) {
      fieldInjections.add(target, key, injection);
    } else {
      throw misplaced(name, 'an instance field, or a parameter of a constructor or @Bean method', target, key);
    }
  };
}

/**
 * Says which bean a parameter or field takes. The token is needed where the type is an interface, and where the
 * compiler emits no type metadata (tsx, esbuild). A field is set after the constructor and before `@PostConstruct`.
 *
 * @example constructor(@Inject('mailer') mailer: Mailer, @Inject(Cache, { optional: true }) cache?: Cache) {}
 */
export function Inject(token?: Token, options?: { readonly optional?: boolean }): InjectionDecorator;
export function Inject(options: { readonly optional?: boolean }): InjectionDecorator;
export function Inject(...args: unknown[]): InjectionDecorator {
  const [first, second] = args;
  rejectStandardDecorator('Inject', second);
  if (typeof second === 'string' || typeof second === 'symbol' || args.length > 2) {
    throw misplaced('Inject', 'a field or parameter with its parentheses, as @Inject()', first as object, second);
  }
  // An undefined token is kept apart from none, since it is the mark of a circular import.
  const byType = args.length === 0 || (typeof first === 'object' && first !== null);
  const optional = ((byType ? first : second) as { optional?: boolean } | undefined)?.optional === true;
  return injectionDecorator('Inject', byType ? { optional } : { token: first as Token, optional });
}

/**
 * Injects every bean that the token matches, in the order of their registration. The list may be empty.
 *
 * @example constructor(@InjectAll(PaymentMethod) methods: PaymentMethod[]) {}
 */
export function InjectAll(token: Token): InjectionDecorator {
  return injectionDecorator('InjectAll', { token, all: true, optional: true });
}
