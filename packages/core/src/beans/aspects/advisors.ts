import { methodName, type MemberKey } from '../../base/metadata/annotations.js';
import { valueRecipe } from '../recipes/ready-made.js';
import type { Recipe } from '../recipes/recipe.js';
import type { Advice, AdvisedMethod } from './advice.js';
import { orderOf, pointcuts } from './decorators.js';
import { faultOf, type Pointcut } from './pointcut.js';
import type { Around } from './wrap.js';

/** Gives an aspect's instance. */
export type SupplyAspect = (aspect: Recipe) => unknown;

/** Something that wraps the methods which its pointcuts select: an aspect's `@Around` method, or an extension's advice. */
export interface Advisor {
  /** What must exist before an advised bean can: the aspect, or a stand-in that has the advice's needs. */
  readonly owner: Recipe;
  /** The name of an aspect's method. Undefined for an extension's advice. */
  readonly label: string | undefined;
  readonly order: number;
  readonly pointcuts: readonly Pointcut[];
  /** Called once for each method of a bean. What it gives is called once for each instance. */
  prepare(method: AdvisedMethod<unknown>): (supply: SupplyAspect) => Around;
}

export function advisorsOfAspect(aspect: Recipe): Advisor[] {
  const { type } = aspect.definition;
  return [...pointcuts.methods(type)].map(([key, list]) => ({
    owner: aspect,
    label: methodName(type, key),
    order: orderOf(type),
    pointcuts: list.filter((pointcut) => faultOf(pointcut) === undefined),
    prepare: () => (supply) => {
      const instance = supply(aspect) as Record<MemberKey, Around>;
      return (call) => instance[key]!(call);
    },
  }));
}

export function advisorOf(advice: Advice): Advisor {
  return {
    owner: valueRecipe({ token: Symbol('advice'), value: advice, needs: advice.needs }),
    label: undefined,
    order: advice.order ?? 0,
    pointcuts: [{ decorator: advice.decorator }],
    prepare(method) {
      const around = advice.advise(method);
      return () => around;
    },
  };
}
