import type { Recipe } from '../recipes/recipe.js';
import { isComponent } from '../declarations/registry.js';
import { methodName, uses, type MemberKey } from '../../base/metadata/annotations.js';
import type { Class } from '../../base/metadata/class.js';
import { isAspect, orderOf, pointcuts } from './decorators.js';
import type { JoinPoint } from './join-point.js';
import { faultOf, methodsOf, selects, type Pointcut } from './pointcut.js';
import { valueRecipe } from '../recipes/ready-made.js';
import type { Advice as AddedAdvice } from './advice.js';

/** An aspect's method, or an extension's advice with the recipe that holds its needs. */
interface Advice {
  readonly aspect: Recipe;
  readonly key: MemberKey;
  readonly pointcut: Pointcut;
  readonly added?: AddedAdvice;
}

type Around = (call: JoinPoint) => unknown;

/** One advice on one method of one bean. */
type Link = Advice & { readonly annotation: unknown; around?: Around };

/** The advice on each method of a bean, the outermost first. */
type Plan = ReadonlyMap<string, readonly Link[]>;

type Invoke = (args: readonly unknown[]) => unknown;

/**
 * Applies one application's aspects. Advised methods are set on the instance itself. No proxy stands between, so
 * `#private` members work; and no prototype changes, so other instances of the class are untouched.
 */
export class Weaver {
  readonly aspects: readonly Recipe[];
  readonly #advice: readonly Advice[];
  readonly #matched = new Set<Pointcut>();
  readonly #plans = new Map<Recipe, WeakMap<Class, Plan>>();

  readonly #finish: ((type: Class, instance: object) => void) | undefined;

  constructor(
    recipes: readonly Recipe[],
    added: readonly AddedAdvice[],
    finish?: (type: Class, instance: object) => void,
  ) {
    this.#finish = finish;
    this.aspects = recipes
      .filter(({ kind, definition }) => kind !== 'ready' && isAspect(definition.type))
      .sort((one, other) => orderOf(one.definition.type) - orderOf(other.definition.type));
    const own = this.aspects.flatMap((aspect) =>
      [...pointcuts.methods(aspect.definition.type)].flatMap(([key, list]) =>
        list.filter((pointcut) => faultOf(pointcut) === undefined).map((pointcut) => ({ aspect, key, pointcut })),
      ),
    );
    const others = added.map((advice) => ({
      aspect: valueRecipe(Symbol('advice'), advice, [], advice.needs),
      key: 'advise',
      pointcut: { decorator: advice.decorator },
      added: advice,
    }));
    const order = (advice: Advice): number => advice.added?.order ?? orderOf(advice.aspect.definition.type);
    this.#advice = [...own, ...others].sort((one, other) => order(one) - order(other));
  }

  holdsAdvice(recipe: Recipe): boolean {
    return this.#advice.some(({ added, aspect }) => added !== undefined && aspect === recipe);
  }

  /** Has extensions' advice look at the methods of a bean's declared class. */
  prepare(recipe: Recipe, report: (error: unknown) => void): void {
    const { type } = recipe.definition;
    for (const [method, chain] of this.#plan(recipe, type)) {
      for (const link of chain) {
        try {
          if (link.added !== undefined) this.#aroundOf(link, recipe, type, method);
        } catch (error) {
          report(error);
        }
      }
    }
  }

  #aroundOf(link: Link, { definition }: Recipe, type: Class, method: string): Around {
    return (link.around ??= link.added!.advise({
      bean: definition.name,
      type,
      method,
      label: methodName(type, method),
      annotation: link.annotation,
    }));
  }

  /** The aspects that apply to a bean's declared class. */
  aspectsOf(recipe: Recipe): Recipe[] {
    return [...new Set([...this.#plan(recipe, recipe.definition.type).values()].flat().map(({ aspect }) => aspect))];
  }

  /** Whether `weave` has anything to do for instances of a bean's declared class. */
  mayChange(recipe: Recipe): boolean {
    return this.#finish !== undefined || this.aspectsOf(recipe).length > 0;
  }

  /** Those that might apply to what a `@Bean` method returns, whose class is not known until it has run. */
  possibleAspectsOf({ kind, definition }: Recipe): Recipe[] {
    if (kind !== 'method') return [];
    return this.#advice
      .filter(({ added }) => added === undefined || isOnOtherThanComponents(added.decorator))
      .filter(({ pointcut: { type } }) => !type || (!isComponent(type) && type.prototype instanceof definition.type))
      .map(({ aspect }) => aspect);
  }

  /** Advises an instance of the class `actual`. If that changed anything, returns the way to undo it. */
  weave(recipe: Recipe, actual: Class, target: object, supply: (aspect: Recipe) => unknown): (() => void) | undefined {
    const plan = this.#plan(recipe, actual);
    const undo = [...plan].map(([method, chain]) => {
      const own = Object.getOwnPropertyDescriptor(target, method);
      const original = Reflect.get(target, method) as Function;
      const invoke = chain.reduceRight<Invoke>(
        (next, link) => {
          const { aspect, key, annotation, added } = link;
          const advisor = added
            ? { [key]: this.#aroundOf(link, recipe, actual, method) }
            : (supply(aspect) as Record<MemberKey, Around>);
          return (args) => advisor[key]!({ target, method, args, annotation, proceed: (given = args) => next(given) });
        },
        (args) => Reflect.apply(original, target, args),
      );
      const value = (...args: unknown[]): unknown => invoke(args);
      if (!Reflect.defineProperty(target, method, { value, writable: true, configurable: true })) {
        throw new Error(`${methodName(actual, method)} cannot be advised, because the instance is frozen or sealed.`);
      }
      return () => (own ? Reflect.defineProperty(target, method, own) : Reflect.deleteProperty(target, method));
    });
    if (recipe.kind !== 'ready') this.#finish?.(actual, target);
    return undo.length === 0 ? undefined : () => undo.forEach((restore) => restore());
  }

  /** The pointcuts that select a method of a bean of that class. */
  selecting(type: Class, key: string): Pointcut[] {
    if (isAspect(type)) return [];
    return this.#advice.map(({ pointcut }) => pointcut).filter((pointcut) => selects(pointcut, type, [], key));
  }

  /** The advice methods with a pointcut that has selected nothing so far. */
  unmatched(): string[] {
    return this.#advice
      .filter(({ pointcut, added }) => added === undefined && !this.#matched.has(pointcut))
      .map(({ aspect, key }) => methodName(aspect.definition.type, key));
  }

  #plan(recipe: Recipe, actual: Class): Plan {
    if (this.#advice.length === 0 || recipe.kind === 'ready') return noPlan;
    const plans = this.#plans.get(recipe) ?? new WeakMap<Class, Plan>();
    if (!plans.has(actual)) this.#plans.set(recipe, plans.set(actual, this.#select(recipe, actual)));
    return plans.get(actual)!;
  }

  #select({ definition }: Recipe, actual: Class): Plan {
    if (isAspect(actual)) return noPlan;
    const chains = methodsOf(actual).map((method) => {
      const selected = this.#advice.filter(({ pointcut }) => selects(pointcut, actual, definition.tokens, method));
      for (const { pointcut } of selected) this.#matched.add(pointcut);
      // An advice method with several pointcuts runs once a call.
      const chain = selected
        .filter((one) => one === selected.find(({ aspect, key }) => aspect === one.aspect && key === one.key))
        .map((advice) => ({ ...advice, annotation: advice.pointcut.decorator?.of(actual, method) }));
      return [method, chain] as const;
    });
    return new Map(chains.filter(([, chain]) => chain.length > 0));
  }
}

const noPlan: Plan = new Map();

function isOnOtherThanComponents(decorator: object): boolean {
  return [...uses].some(([owner, list]) => !isComponent(owner) && list.some(({ source }) => source === decorator));
}
