import type { Logger } from 'pino';
import { ExceptionHandlerTable } from '../../web/dispatch/advice/handler-table.js';
import { Container, type ContainerOptions } from '../../beans/container/container.js';
import { activeComponents } from '../../beans/declarations/profiles.js';
import { isEntryPoint, optionsOf } from '../../beans/declarations/registry.js';
import { declaredBeans } from '../../beans/recipes/declared-beans.js';
import { Diagnostics } from '../../base/errors/startup-error.js';
import { readsSignedCookie } from '../../web/request/binding/signed-cookie.js';
import type { Config } from '../../config/config.js';
import { trackRequests } from '../../web/request/current-request.js';
import { executorNameOf } from '../../offload/offload.js';
import type { Isolation } from '../../base/isolation.js';
import type { Class } from '../../base/metadata/class.js';
import { InterceptorSelection, namedInterceptors } from '../../web/dispatch/interceptors/selection.js';
import { methodName } from '../../base/metadata/annotations.js';
import { CallServer, type ServedCall } from '../../offload/remote/call-server.js';
import { ErrorCodec } from '../../offload/remote/error-codec.js';
import { OffloadedMethods } from '../../offload/remote/method-call.js';
import { describeRoutes } from '../../web/routing/describe-routes.js';
import type { WebDefinition } from '../../web/routing/web-definition.js';
import type { Settings } from '../options/settings.js';
import { usedInterceptors } from '../../web/dispatch/interceptors/interceptor.js';
import type { RemoteCall } from '../../web/dispatch/calls.js';

/** All that the decorators say of an application, checked, with nothing built yet. */
export interface Blueprint {
  readonly routes: readonly WebDefinition[];
  readonly container: Container;
  readonly interceptors: InterceptorSelection;
  readonly exceptionHandlers: ExceptionHandlerTable;
  readonly errorCodec: ErrorCodec;
  readonly methods: OffloadedMethods;
  readonly isolated: Isolation;
}

/** With `only`, the container has just the beans that these executors' routes need. */
export function readBlueprint(
  beans: ContainerOptions & { readonly config: Config },
  settings: Settings,
  only?: readonly string[],
): Omit<Blueprint, 'isolated'> {
  const { config, diagnostics } = beans;
  const components = withoutDisplaced(beans);
  // The container reports whatever is not a class.
  const valid = [...new Set(components)].filter((type) => typeof type === 'function' && type.prototype);
  const classes = activeComponents(valid, config.profiles);
  const executorOf = (type: Class, key: string | symbol): string => executorNameOf(type, key) ?? settings.executor;
  const routes = describeRoutes(classes, { ...settings, executorOf }, diagnostics);
  const exceptionHandlers = new ExceptionHandlerTable(classes, diagnostics);
  const errorCodec = new ErrorCodec(exceptionHandlers.errorTypes);
  const methods = new OffloadedMethods(classes, errorCodec, diagnostics);
  for (const { controller, handler } of settings.cookieSecrets.length === 0 ? routes : []) {
    if (!readsSignedCookie(controller, handler)) continue;
    const message = `${methodName(controller, handler)} has a @SignedCookie, but cookieSecret is not set.`;
    diagnostics.report('TYMBAL_INVALID_OPTION', message);
  }
  // Those on a class that is no controller too: an extension may give it a route, as for a WebSocket endpoint.
  const named = new Set([
    ...routes.flatMap(namedInterceptors),
    ...classes.flatMap((type) => usedInterceptors.onClass(type).flat()),
  ]);
  for (const type of named) {
    if (activeComponents([type], config.profiles).length > 0) continue;
    diagnostics.report('TYMBAL_MISSING_BEAN', `@UseInterceptors names ${type.name}, whose profile is not active.`);
  }
  return {
    routes,
    container: new Container({
      ...beans,
      components: [...components, ...named],
      roots: only && rootsOf({ routes, methods }, only),
      detours: (type) => methods.detoursOf(type),
    }),
    interceptors: new InterceptorSelection(classes, settings.rootPath, diagnostics),
    exceptionHandlers,
    errorCodec,
    methods,
  };
}

/** A fallback that gives way has no routes, intercepts nothing and handles no error. */
function withoutDisplaced(beans: ContainerOptions): readonly Class[] {
  const { components, config } = beans;
  if (!components.some((type) => optionsOf(type).fallback && isEntryPoint(type))) return components;
  const { displaced } = declaredBeans(beans, config.profiles, new Diagnostics());
  const gone = [...displaced].filter(({ definition }) => definition.source === 'class');
  for (const { definition } of gone)
    beans.log.info('%s is left out: it is a fallback, and another bean takes its place', definition.label);
  return components.filter((type) => !gone.some(({ definition }) => definition.type === type));
}

/** The beans that the pool's threads call, given the executors whose routes they run. */
export function rootsOf(
  { routes, methods }: Pick<Blueprint, 'routes' | 'methods'>,
  pooled: readonly string[],
): Class[] {
  const controllers = routes.filter((route) => pooled.includes(route.executor)).map(({ controller }) => controller);
  return [...controllers, ...methods.targets.map(({ type }) => type)];
}

/** Makes the far side of some executors' routes, on this thread's beans. */
export async function serveRoutes(
  { routes, container, errorCodec, isolated }: Blueprint,
  executors: readonly string[],
  settings: Settings,
  log: Logger,
): Promise<(call: RemoteCall) => ServedCall> {
  const server = new CallServer(
    log,
    settings,
    errorCodec,
    settings.requestContext ? trackRequests() : undefined,
    isolated,
  );
  for (const route of routes) if (executors.includes(route.executor)) await server.add(route, container);
  return (call) => server.serve(call);
}
