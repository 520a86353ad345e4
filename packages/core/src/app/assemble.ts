import type { Logger } from 'pino';
import { chooseFactory } from '../beans/discovery.js';
import { loadedComponents } from '../beans/registry.js';
import { scan } from '../beans/scan.js';
import type { Container } from '../beans/container.js';
import { Dispatcher } from '../dispatch/dispatcher.js';
import { InFlight } from '../dispatch/in-flight.js';
import { Responder } from '../dispatch/responder.js';
import { Diagnostics } from '../errors/startup-error.js';
import { EVENT_LOOP, POOL } from '../executors/offload.js';
import { methodName } from '../metadata/annotations.js';
import { routeKey, type WebDefinition } from '../web/web-definition.js';
import { readBlueprint } from './blueprint.js';
import { compileRoute } from './compile-route.js';
import { ExecutorSet } from './executor-set.js';
import type { AppOptions } from './options.js';
import { resolveSettings, type Settings } from './settings.js';
import type { Teardown } from './teardown.js';
import { planThreads } from './thread-plan.js';

/** A started application, short of a port. */
export interface Assembly {
  readonly settings: Settings;
  readonly routes: readonly WebDefinition[];
  readonly container: Container;
  readonly dispatcher: Dispatcher;
  readonly inFlight: InFlight;
}

/** Scans, checks, builds the beans and compiles the routes. `base` is the URL of the module that made the app. */
export async function assemble(
  options: AppOptions,
  base: string | undefined,
  log: Logger,
  teardown: Teardown,
): Promise<Assembly> {
  const diagnostics = new Diagnostics();
  const settings = resolveSettings(options, diagnostics);
  if (options.scan !== undefined) await scan([options.scan].flat(), base, diagnostics);
  const components = options.components ?? loadedComponents();
  const { factory, name, reason } = await chooseFactory(options.beanFactory, base);
  const blueprint = readBlueprint(components, settings, factory, diagnostics);
  const { routes, container, exceptionHandlers } = blueprint;
  teardown.add('the beans', () => container.close());

  const executors = new ExecutorSet();
  for (const entry of Object.entries(options.executors ?? {})) executors.add(...entry);
  if (!executors.has(POOL) && routes.some((route) => route.executor === POOL)) {
    const { PoolExecutor } = await import('../executors/pool/pool-executor.js');
    executors.add(POOL, new PoolExecutor(settings.pool, planThreads(components, options, settings, base), log));
  }
  executors.check(routes, diagnostics);
  diagnostics.throwIfAny();

  log.info({ beanFactory: name }, 'Using the %s bean factory, because %s', name, reason);
  await container.start();
  teardown.add('the executors', () => executors.close());
  await executors.start(routes);

  const inFlight = new InFlight();
  const responder = new Responder({ log, limits: settings.limits, container, exceptionHandlers, inFlight });
  const dispatcher = new Dispatcher(responder, inFlight);
  for (const route of routes) {
    dispatcher.add(route, await compileRoute(route, executors.of(route), blueprint, responder));
    const where = route.executor === EVENT_LOOP ? '' : ` on ${route.executor}`;
    log.info('Mapped %s to %s%s', routeKey(route), methodName(route.controller, route.handler), where);
  }
  if (routes.length === 0)
    log.warn('No routes. Import the controllers before `listen`, or name their folder in `scan`.');
  return { settings, routes, container, dispatcher, inFlight };
}
