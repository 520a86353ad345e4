import type { ExtensionRoute } from '../../extension/extension.js';
import { isRemote, type Executor, type RemoteExecutor } from '../../offload/executor.js';
import { remoteStep } from '../../offload/remote/remote-step.js';
import type { Filter } from '../../web/dispatch/filter.js';
import { binderFor, functionStep, invocationStep } from '../../web/dispatch/invocation.js';
import type { Responder } from '../../web/dispatch/responder.js';
import { RouteSteps } from '../../web/dispatch/route-steps.js';
import type { Step } from '../../web/dispatch/step.js';
import type { WebDefinition } from '../../web/routing/web-definition.js';
import type { Blueprint } from './blueprint.js';

/** Joins each route to what it calls: a method here, a method elsewhere, or an extension's function. */
export class RouteCompiler {
  readonly #blueprint: Blueprint;
  readonly #responder: Responder;
  readonly #filters: readonly Filter[];
  readonly #steps: RouteSteps;

  constructor(blueprint: Blueprint, responder: Responder, filters: readonly Filter[]) {
    const { container, interceptors } = blueprint;
    this.#blueprint = blueprint;
    this.#responder = responder;
    this.#filters = filters;
    this.#steps = new RouteSteps({ container, interceptors, responder, filters });
  }

  async controllerRoute(route: WebDefinition, executor: Executor | RemoteExecutor | undefined): Promise<Step> {
    const { container, errorCodec } = this.#blueprint;
    const binder = await binderFor(route, this.#responder.limits);
    const remote = executor !== undefined && isRemote(executor);
    return this.#steps.of(route, {
      invoke: remote
        ? (next) => remoteStep(route, executor, errorCodec, this.#filters, next)
        : (next) => invocationStep(route, binder, container, next, executor),
      checkContentType: binder.checkContentType,
      keepsTime: remote,
    });
  }

  extensionRoute(definition: WebDefinition, route: ExtensionRoute): Step {
    return this.#steps.of(definition, { invoke: (next) => functionStep(definition, route, next) });
  }

  unmatched(step: Step): Step {
    return this.#steps.unmatched(step);
  }
}
