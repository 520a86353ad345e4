import type { Container } from '../../beans/container/container.js';
import { compileBinder, type Binder } from '../request/binding/binder.js';
import type { MemberKey } from '../../base/metadata/annotations.js';
import type { RequestContext } from '../request/request-context.js';
import { Returns } from '../response/returns.js';
import { unwrap } from '../response/unwrap.js';
import { parsePattern, variablesOf } from '../routing/pattern.js';
import type { Limits } from '../../base/limits.js';
import { isStreamed } from '../response/streams/body-stream.js';
import { linkAnswer } from '../request/body/request-stream.js';
import type { WebDefinition } from '../routing/web-definition.js';
import { bodyStep } from './body-step.js';
import { proceed, type Step, type ValueStep } from './step.js';
import type { Invocation } from './calls.js';

export type Methods = Record<MemberKey, (...args: unknown[]) => unknown>;

export function binderFor({ parameters, method, path, consumes }: WebDefinition, limits: Limits): Promise<Binder> {
  return compileBinder(parameters, { method, pathVariables: variablesOf(parsePattern(path)), consumes, limits });
}

/**
 * The part of a route that runs where its controller lives: read the body, bind, call the method, and filter its
 * result. A worker thread runs the same steps, which is why a controller behaves alike on every executor.
 */
export function invocationStep(
  route: WebDefinition,
  binder: Binder,
  container: Container,
  next: ValueStep,
  executor?: { execute(invocation: Invocation): unknown },
): Step {
  const controller = container.provider(route.controller) as () => Methods;
  const { handler } = route;
  const finish = resultStep(route, binder.body.need === 'stream' ? linkStep(next) : next);
  const call: ValueStep<unknown[]> =
    executor === undefined
      ? (ctx, args) => {
          ctx.enclosure?.begin();
          proceed(ctx, controller()[handler]!(...args), finish);
        }
      : (ctx, args) => {
          ctx.enclosure?.begin();
          const run = (ctx.enclosure ?? ctx).bind(() => controller()[handler]!(...args));
          proceed(ctx, executor.execute({ route, context: ctx, run }), finish);
        };
  const bind: Step = (ctx) => proceed(ctx, binder.bind(ctx), call);
  return bodyStep(binder.body, bind);
}

/** Calls a route that is a function, with the values of its path's variables. */
export function functionStep(
  { path }: WebDefinition,
  route: { handle(ctx: RequestContext, variables: Record<string, string>): unknown },
  next: ValueStep,
): Step {
  const names = variablesOf(parsePattern(path));
  const finish: ValueStep = (ctx, result) => next(ctx, unwrap(ctx, result));
  return (ctx) => {
    const variables = Object.fromEntries(names.map((name, index) => [name, ctx.pathValues[index]!]));
    ctx.enclosure?.begin();
    proceed(ctx, route.handle(ctx, variables), finish);
  };
}

function linkStep(next: ValueStep): ValueStep {
  return (ctx, result) => {
    if (isStreamed(result)) linkAnswer(ctx.bodyStream!, result);
    next(ctx, result);
  };
}

function resultStep(route: WebDefinition, next: ValueStep): ValueStep {
  const returns = Returns.of(route.returns);
  const other = responsesStep(route, next);
  if (returns === undefined) return (ctx, result) => other(ctx, unwrap(ctx, result));
  return (ctx, result) => {
    const body = unwrap(ctx, result);
    const { status } = ctx;
    // `returns` describes the route's own answer, and not an error or a redirect that the method chose.
    if (status !== route.status && (status >= (body === undefined ? 204 : 400) || route.responses?.[status]))
      other(ctx, body);
    else proceed(ctx, returns.result(ctx, body), next);
  };
}

/** Filters an unwrapped result by the route's `responses`. */
export function responsesStep(route: WebDefinition, next: ValueStep): ValueStep {
  if (route.responses === undefined) return next;
  return (ctx, body) => {
    const declared = Returns.declared(ctx);
    proceed(ctx, declared === undefined ? body : declared.result(ctx, body), next);
  };
}
