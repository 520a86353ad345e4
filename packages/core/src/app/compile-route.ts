import { contentTypeStep, negotiateStep } from '../dispatch/head-checks.js';
import { afterStep, beforeStep, type InterceptorSource } from '../dispatch/intercept.js';
import { binderFor, invocationStep } from '../dispatch/invocation.js';
import type { Responder } from '../dispatch/responder.js';
import type { Step } from '../dispatch/step.js';
import { timeoutStep } from '../dispatch/timeout-step.js';
import { isRemote, type Executor, type RemoteExecutor } from '../executors/executor.js';
import { remoteStep } from '../remote/remote-step.js';
import type { WebDefinition } from '../web/web-definition.js';
import type { Blueprint } from './blueprint.js';

/** Chains the stages that a route needs into one function, from the last stage back to the first. */
export async function compileRoute(
  route: WebDefinition,
  executor: Executor | RemoteExecutor | undefined,
  { container, interceptors, errorCodec }: Blueprint,
  responder: Responder,
): Promise<Step> {
  const binder = await binderFor(route, responder.limits);
  const sources = interceptors.select(route).map(({ type, appliesTo }): InterceptorSource => {
    const instance = container.provider(type);
    return appliesTo === undefined ? instance : (path) => (appliesTo(path) ? instance() : undefined);
  });
  const answer = sources.length > 0 ? afterStep(responder.answer) : responder.answer;

  let step: Step;
  if (executor !== undefined && isRemote(executor)) step = remoteStep(route, executor, errorCodec, answer);
  else step = invocationStep(route, binder, container, answer, executor);
  if (binder.checkContentType !== undefined) step = contentTypeStep(binder.checkContentType, step);
  if (route.produces !== undefined) step = negotiateStep(route.produces, step);
  if (sources.length > 0) step = beforeStep(sources, step, answer);
  if (route.timeout !== undefined && !(executor && isRemote(executor))) step = timeoutStep(route.timeout, step);
  return step;
}
