import { methodName, uses, type MemberKey } from '../../base/metadata/annotations.js';
import type { Class } from '../../base/metadata/class.js';
import { isComponent } from '../declarations/registry.js';
import type { Recipe } from '../recipes/recipe.js';
import type { Advice } from './advice.js';
import { advisorOf, advisorsOfAspect, type Advisor, type SupplyAspect } from './advisors.js';
import { isAspect, orderOf } from './decorators.js';
import { methodsOf, selects, type Pointcut } from './pointcut.js';
import { wrapMethod, type Around, type Layer } from './wrap.js';

/** One advisor on one method of one bean. */
interface Link {
  readonly advisor: Advisor;
  readonly annotation: unknown;
  /** Prepares the advisor at its first call. */
  prepared(): ReturnType<Advisor['prepare']>;
}

/** The advice on each method of a bean, the outermost first. */
type Plan = ReadonlyMap<MemberKey, readonly Link[]>;

/** What lies outside all advice on a class's methods, as the way to the pool does. */
export type Detours = (type: Class) => ReadonlyMap<MemberKey, Around> | undefined;

const noPlan: Plan = new Map();

/** Decides which of one application's aspects and advice apply to which methods, and wraps them. */
export class Weaver {
  readonly aspects: readonly Recipe[];
  readonly #advisors: readonly Advisor[];
  readonly #detours: Detours | undefined;
  readonly #matched = new Set<Pointcut>();
  readonly #plans = new Map<Recipe, WeakMap<Class, Plan>>();

  constructor(recipes: readonly Recipe[], added: readonly Advice[], detours?: Detours) {
    this.#detours = detours;
    this.aspects = recipes
      .filter(({ kind, definition }) => kind !== 'ready' && isAspect(definition.type))
      .sort((one, other) => orderOf(one.definition.type) - orderOf(other.definition.type));
    const advisors = [...this.aspects.flatMap(advisorsOfAspect), ...added.map(advisorOf)];
    this.#advisors = advisors.sort((one, other) => one.order - other.order);
  }

  /** Whether a recipe only stands in for an extension's advice. */
  holdsAdvice(recipe: Recipe): boolean {
    return this.#advisors.some(({ label, owner }) => label === undefined && owner === recipe);
  }

  /** Has extensions' advice look at the methods of a bean's declared class. */
  prepare(recipe: Recipe, report: (error: unknown) => void): void {
    for (const link of this.#linksOf(recipe)) {
      try {
        link.prepared();
      } catch (error) {
        report(error);
      }
    }
  }

  /** The aspects that apply to a bean's declared class. */
  aspectsOf(recipe: Recipe): Recipe[] {
    return [...new Set(this.#linksOf(recipe).map(({ advisor }) => advisor.owner))];
  }

  /** Whether `weave` has anything to do for instances of a bean's declared class. */
  mayChange(recipe: Recipe): boolean {
    return this.#detours?.(recipe.definition.type) !== undefined || this.aspectsOf(recipe).length > 0;
  }

  /** Those that might apply to what a `@Bean` method returns, whose class is not known until it has run. */
  possibleAspectsOf({ kind, definition }: Recipe): Recipe[] {
    if (kind !== 'method') return [];
    const maySelect = ({ type }: Pointcut): boolean =>
      type === undefined || (!isComponent(type) && type.prototype instanceof definition.type);
    return this.#advisors
      .filter(({ label, pointcuts }) => label !== undefined || isOnOtherThanComponents(pointcuts[0]!.decorator!))
      .filter(({ pointcuts }) => pointcuts.some(maySelect))
      .map(({ owner }) => owner);
  }

  /** Wraps the methods of an instance of the class `actual`. If that changed anything, returns the way to undo it. */
  weave(recipe: Recipe, actual: Class, target: object, supply: SupplyAspect): (() => void) | undefined {
    const plan = this.#plan(recipe, actual);
    const detours = recipe.kind === 'ready' ? undefined : this.#detours?.(actual);
    const keys = new Set([...plan.keys(), ...(detours?.keys() ?? [])]);
    const undo = [...keys].map((key) => {
      const links = plan.get(key) ?? [];
      const layers: Layer[] = links.map(({ prepared, annotation }) => ({ around: prepared()(supply), annotation }));
      const detour = detours?.get(key);
      if (detour !== undefined) layers.unshift({ around: detour });
      return wrapMethod(target, key, methodName(actual, key), layers);
    });
    return undo.length === 0 ? undefined : () => undo.forEach((restore) => restore());
  }

  /** The pointcuts that select a method of a bean of that class. */
  selecting(type: Class, key: string): Pointcut[] {
    if (isAspect(type)) return [];
    return this.#advisors.flatMap(({ pointcuts }) => pointcuts).filter((pointcut) => selects(pointcut, type, [], key));
  }

  /** The aspects' methods, once for each pointcut that has selected nothing so far. */
  unmatched(): string[] {
    return this.#advisors.flatMap(({ label, pointcuts }) =>
      label === undefined ? [] : pointcuts.filter((pointcut) => !this.#matched.has(pointcut)).map(() => label),
    );
  }

  #linksOf(recipe: Recipe): Link[] {
    return [...this.#plan(recipe, recipe.definition.type).values()].flat();
  }

  #plan(recipe: Recipe, actual: Class): Plan {
    if (this.#advisors.length === 0 || recipe.kind === 'ready') return noPlan;
    const plans = this.#plans.get(recipe) ?? new WeakMap<Class, Plan>();
    if (!plans.has(actual)) this.#plans.set(recipe, plans.set(actual, this.#select(recipe, actual)));
    return plans.get(actual)!;
  }

  #select(recipe: Recipe, type: Class): Plan {
    if (isAspect(type)) return noPlan;
    const plan = new Map<MemberKey, Link[]>();
    for (const method of methodsOf(type)) {
      const links = this.#advisors.flatMap((advisor) => this.#link(advisor, recipe, type, method) ?? []);
      if (links.length > 0) plan.set(method, links);
    }
    return plan;
  }

  /** An advisor with several pointcuts runs once a call. */
  #link(advisor: Advisor, { definition }: Recipe, type: Class, method: string): Link | undefined {
    const selected = advisor.pointcuts.filter((pointcut) => selects(pointcut, type, definition.tokens, method));
    if (selected.length === 0) return undefined;
    for (const pointcut of selected) this.#matched.add(pointcut);
    const annotation = selected[0]!.decorator?.of(type, method);
    const advised = { bean: definition.name, type, method, label: methodName(type, method), annotation };
    let prepared: ReturnType<Advisor['prepare']> | undefined;
    return { advisor, annotation, prepared: () => (prepared ??= advisor.prepare(advised)) };
  }
}

function isOnOtherThanComponents(decorator: object): boolean {
  return [...uses].some(([owner, list]) => !isComponent(owner) && list.some(({ source }) => source === decorator));
}
