import { invalidOption } from '../../base/option-checks.js';
import type { Container } from '../../beans/container/container.js';
import { annotationsByName } from '../routing/route-annotations.js';
import { routeKey, type WebDefinition } from '../routing/web-definition.js';
import { aliasStep } from './alias-step.js';
import { aroundHooksStep } from './around.js';
import { etagStep } from './etag-step.js';
import { aroundStep, type Filter } from './filter.js';
import { contentTypeStep, negotiateStep } from './head-checks.js';
import { afterStep, beforeStep, type InterceptorSource } from './intercept.js';
import { hasHook } from './interceptors/declaration-faults.js';
import type { InterceptorSelection } from './interceptors/selection.js';
import { responsesStep } from './invocation.js';
import type { Responder } from './responder.js';
import type { Step, ValueStep } from './step.js';
import { timeoutStep } from './timeout-step.js';

/** What a route calls, wherever that runs. */
export interface RouteTarget {
  /** Makes the step that reads the body, binds, calls the method, and gives its filtered result to `next`. */
  readonly invoke: (next: ValueStep) => Step;
  readonly checkContentType?: ((contentType: string | undefined) => void) | undefined;
  /** Whether its executor enforces the route's `timeout`. */
  readonly keepsTime?: boolean;
}

export interface RouteParts {
  readonly container: Container;
  readonly interceptors: InterceptorSelection;
  readonly responder: Responder;
  readonly filters: readonly Filter[];
}

/** Puts a step before the next one. False where the route has no need of it. */
type Stage<Kind> = ((next: Kind) => Kind) | false;

function chain<Kind>(stages: readonly Stage<Kind>[], last: Kind): Kind {
  return stages.reduceRight<Kind>((next, stage) => (stage ? stage(next) : next), last);
}

/** The order of a route's steps. Each route is chained once, at start-up, from only those that it needs. */
export class RouteSteps {
  readonly #parts: RouteParts;
  /** The filters that have an interceptor's hooks. */
  readonly #filterHooks: readonly InterceptorSource[];
  readonly #filterContexts: readonly Stage<Step>[];

  constructor(parts: RouteParts) {
    const { filters } = parts;
    this.#parts = parts;
    this.#filterHooks = filters.filter(({ before, complete }) => before || complete).map((filter) => () => filter);
    this.#filterContexts = filters.filter(({ around }) => around).map((filter) => (next) => aroundStep(filter, next));
  }

  of(route: WebDefinition, { invoke, checkContentType, keepsTime }: RouteTarget): Step {
    const { responder, interceptors: selection } = this.#parts;
    const { timeout, produces } = route;
    const interceptors = [...this.#interceptorsOf(route), ...this.#innermostOf(route)];
    const isIntercepted = interceptors.length > 0;
    const hooks = [...this.#filterHooks, ...interceptors];

    // The way out.
    const answer = chain<ValueStep>([isIntercepted && afterStep, route.etag === true && etagStep], responder.answer);
    const answerInPlace = responsesStep(route, answer);
    // An extension's result is not in the application's format, so no `after` hook sees it.
    const answerResult = route.extension === undefined ? answer : responder.answer;

    // The way in.
    return chain<Step>(
      [
        ...this.#filterContexts,
        timeout !== undefined && !keepsTime && ((next) => timeoutStep(timeout, next)),
        (next) => aliasStep(route, selection.undecided(route), responder.limits, next),
        hooks.length > 0 && ((next) => beforeStep(hooks, next, answerInPlace)),
        produces !== undefined && ((next) => negotiateStep(produces, next)),
        checkContentType !== undefined && ((next) => contentTypeStep(checkContentType, next)),
      ],
      isIntercepted ? aroundHooksStep(this.#filterHooks.length, invoke, answerResult) : invoke(answerResult),
    );
  }

  /** For a request that has no route, and so meets only the filters. */
  unmatched(step: Step): Step {
    const hooks = this.#filterHooks;
    const { answer } = this.#parts.responder;
    return chain<Step>(
      [...this.#filterContexts, hooks.length > 0 && ((next) => beforeStep(hooks, next, answer))],
      step,
    );
  }

  /** The interceptors that filters give this route. */
  #innermostOf(route: WebDefinition): InterceptorSource[] {
    return this.#parts.filters.flatMap((filter) => {
      const interceptor = filter.intercept?.(route, annotationsByName(route));
      if (interceptor === undefined) return [];
      if (hasHook(Object(interceptor))) return [() => interceptor];
      const name = `What a filter's intercept gave for ${routeKey(route)}`;
      throw invalidOption(name, interceptor, "undefined, or an object with an interceptor's hooks");
    });
  }

  #interceptorsOf(route: WebDefinition): InterceptorSource[] {
    const { container, interceptors } = this.#parts;
    if (route.intercepted === false) return [];
    return interceptors.select(route).map(({ type, appliesTo }): InterceptorSource => {
      const instance = container.provider(type);
      if (appliesTo === undefined) return instance;
      return (ctx) => (appliesTo(ctx.path) || ctx.aliases?.some(appliesTo) ? instance() : undefined);
    });
  }
}
