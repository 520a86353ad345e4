import { aroundStep, type Filter } from '../../web/dispatch/filter.js';
import { contentTypeStep, negotiateStep } from '../../web/dispatch/head-checks.js';
import { afterStep, beforeStep, type InterceptorSource } from '../../web/dispatch/intercept.js';
import { binderFor, invocationStep, responsesStep } from '../../web/dispatch/invocation.js';
import type { Responder } from '../../web/dispatch/responder.js';
import { proceed, type Step, type ValueStep } from '../../web/dispatch/step.js';
import { timeoutStep } from '../../web/dispatch/timeout-step.js';
import { isRemote, type Executor, type RemoteExecutor } from '../../offload/executor.js';
import type { ExtensionRoute } from '../../extension/extension.js';
import { remoteStep } from '../../offload/remote/remote-step.js';
import { unwrap } from '../../web/response/unwrap.js';
import { parsePattern, variablesOf } from '../../web/routing/pattern.js';
import type { WebDefinition } from '../../web/routing/web-definition.js';
import type { Blueprint } from './blueprint.js';
import { aliasStep } from '../../web/dispatch/alias-step.js';
import { etagStep } from '../../web/dispatch/etag-step.js';

/** Chains the stages that a route needs into one function, from the last stage back to the first. */
export class RouteCompiler {
  readonly #blueprint: Blueprint;
  readonly #responder: Responder;
  readonly #filters: readonly Filter[];

  constructor(blueprint: Blueprint, responder: Responder, filters: readonly Filter[]) {
    this.#blueprint = blueprint;
    this.#responder = responder;
    this.#filters = filters;
  }

  async controllerRoute(route: WebDefinition, executor: Executor | RemoteExecutor | undefined): Promise<Step> {
    const { container, errorCodec } = this.#blueprint;
    const binder = await binderFor(route, this.#responder.limits);
    const remote = executor !== undefined && isRemote(executor);
    const guarded = this.#intercepted(
      this.#interceptorsOf(route),
      (answer) => {
        let step = remote
          ? remoteStep(route, executor, errorCodec, this.#filters, answer)
          : invocationStep(route, binder, container, answer, executor);
        if (binder.checkContentType !== undefined) step = contentTypeStep(binder.checkContentType, step);
        return route.produces === undefined ? step : negotiateStep(route.produces, step);
      },
      route,
    );
    const whole = aliasStep(route, this.#blueprint.interceptors.undecided(route), this.#responder.limits, guarded);
    return this.#wrapped(route.timeout === undefined || remote ? whole : timeoutStep(route.timeout, whole));
  }

  extensionRoute(definition: WebDefinition, route: ExtensionRoute): Step {
    const names = variablesOf(parsePattern(definition.path));
    const sources = route.intercepted === false ? [] : this.#interceptorsOf(definition);
    return this.#wrapped(
      // No `after` hook: the result is the extension's, and not in the application's format.
      this.#intercepted(sources, () => (ctx) => {
        const variables = Object.fromEntries(names.map((name, index) => [name, ctx.pathValues[index]!]));
        proceed(ctx, route.handle(ctx, variables), (_, result) => this.#responder.answer(ctx, unwrap(ctx, result)));
      }),
    );
  }

  /** For a request that has no route, and so meets only the filters. */
  unmatched(step: Step): Step {
    return this.#wrapped(this.#intercepted([], () => step));
  }

  #interceptorsOf(route: WebDefinition): InterceptorSource[] {
    const { container, interceptors } = this.#blueprint;
    return interceptors.select(route).map(({ type, appliesTo }): InterceptorSource => {
      const instance = container.provider(type);
      return appliesTo === undefined
        ? instance
        : (ctx) => (appliesTo(ctx.path) || ctx.aliases?.some(appliesTo) ? instance() : undefined);
    });
  }

  #intercepted(
    interceptors: readonly InterceptorSource[],
    inner: (answer: ValueStep) => Step,
    route?: WebDefinition,
  ): Step {
    const filters = this.#filters.filter(({ before, complete }) => before || complete).map((filter) => () => filter);
    const sources = [...filters, ...interceptors];
    const send = route?.etag ? etagStep(this.#responder.answer) : this.#responder.answer;
    const answer = interceptors.length > 0 ? afterStep(send) : send;
    return sources.length > 0
      ? beforeStep(sources, inner(answer), route ? responsesStep(route, answer) : answer)
      : inner(answer);
  }

  #wrapped(step: Step): Step {
    return this.#filters.reduceRight((next, filter) => (filter.around ? aroundStep(filter, next) : next), step);
  }
}
