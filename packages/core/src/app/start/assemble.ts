import type { Logger } from 'pino';
import type { Container } from '../../beans/container/container.js';
import { trackRequests } from '../../web/request/current-request.js';
import { Dispatcher } from '../../web/dispatch/dispatcher.js';
import { InFlight } from '../../web/dispatch/in-flight.js';
import { Responder } from '../../web/dispatch/responder.js';
import { Sender } from '../../web/dispatch/sender.js';
import { Diagnostics, StartupError } from '../../base/errors/startup-error.js';
import { methodName } from '../../base/metadata/annotations.js';
import { routeKey, type WebDefinition, EVENT_LOOP } from '../../web/routing/web-definition.js';
import { RouteCompiler } from './compile-route.js';
import type { Plan } from './plan.js';
import { removeSpools } from '../../web/request/multipart/spool.js';
import type { Shutdown } from '../stop/shutdown.js';
import { likelyMistakes } from '../declarations/warnings.js';
import { surveyFailedStart, surveyStart } from '../declarations/review.js';
import { watchReads } from '../../beans/declarations/create-annotation.js';
import type { Step } from '../../web/dispatch/step.js';
import { variantChooser } from '../../web/dispatch/choose-variant.js';
import { reportDuplicates, groupVariants } from '../../web/routing/variants.js';

/** A started application, short of a port. */
export interface Assembly extends Plan {
  readonly routes: readonly WebDefinition[];
  readonly container: Container;
  readonly dispatcher: Dispatcher;
  readonly inFlight: InFlight;
}

/** A running function cannot be stopped, so at the deadline it is only no longer waited for. */
const abandon = (): void => {};

/** Builds the beans, starts extensions and executors, and compiles the routes. `shutdown` is told how to stop each. */
export async function assemble(plan: Plan, log: Logger, shutdown: Shutdown): Promise<Assembly> {
  const { blueprint, settings, extensions, factory, config } = plan;
  const { container, exceptionHandlers } = blueprint;
  const { executors } = extensions;
  if (settings.requestContext) trackRequests(); // A bean's hook may ask for the current request.

  log.info({ beanFactory: factory.name }, 'Using the %s bean factory, because %s', factory.name, factory.reason);
  if (config.profiles.length > 0) log.info('Active profiles: %s', config.profiles.join(', '));
  const diagnostics = new Diagnostics();
  const routes = await startBeans(plan, shutdown, diagnostics);
  diagnostics.throwIfAny();
  shutdown.add('executors', 'the executors', () => executors.close());
  await executors.start(routes, blueprint.methods.targets.length > 0);

  const inFlight = new InFlight();
  const sender = new Sender(extensions.filters, inFlight);

  const responder = new Responder({
    log,
    settings,
    redaction: extensions.redaction,
    container,
    exceptionHandlers,
    sender,
  });
  const filters = extensions.tracksRequests ? [trackRequests()] : [];
  const compiler = new RouteCompiler(blueprint, responder, [...filters, ...extensions.filters]);
  const dispatcher = new Dispatcher(responder, inFlight, (step) => compiler.unmatched(step), blueprint.isolated);
  const steps = new Map<WebDefinition, Step>();
  for (const route of routes) {
    const added = extensions.routes.get(route);
    const run = added
      ? compiler.extensionRoute(route, added)
      : await compiler.controllerRoute(route, executors.of(route));
    steps.set(route, run);
    const target = added ? `the extension ${route.extension}` : methodName(route.controller, route.handler);
    log.info(
      'Mapped %s to %s%s',
      routeKey(route),
      target,
      route.executor === EVENT_LOOP ? '' : ` on ${route.executor}`,
    );
  }
  const versions = new Set(routes.flatMap((route) => route.versions ?? []));
  for (const group of groupVariants(routes)) {
    const first = group[0]!;
    if (first.variant === undefined && group.length === 1)
      dispatcher.add(first, steps.get(first)!, extensions.routes.get(first)?.fallback);
    else dispatcher.addVariants(first, variantChooser(group, settings.versioning, versions), steps);
  }
  for (const mistake of new Set([...plan.warnings, ...diagnostics.warnings, ...likelyMistakes(routes)]))
    log.warn('%s', mistake);
  if (routes.length === 0)
    log.warn('No routes. Import the controllers before `listen`, or name their folder in `scan`.');

  shutdown.add('uploads', 'the uploaded files', () => removeSpools(responder));
  const finishRequests = (): Promise<unknown> => {
    dispatcher.refuseAll();
    inFlight.endStreams(settings.limits.shutdownTimeout);
    return Promise.resolve(inFlight.idle());
  };
  shutdown.add('requests', () => `${inFlight.size} unfinished requests`, finishRequests, abandon);
  return { ...plan, routes, container, dispatcher, inFlight };
}

/** Builds the beans and starts the extensions. Gives the routes, with those that extensions added. */
async function startBeans(plan: Plan, shutdown: Shutdown, diagnostics: Diagnostics): Promise<WebDefinition[]> {
  const { blueprint, extensions, starters } = plan;
  const { container } = blueprint;
  const { closing, pending } = extensions;
  shutdown.add('signal', 'the extensions', () => closing.abort());
  for (const stage of ['background work', 'last work'] as const) {
    shutdown.add(
      stage,
      () => pending.name,
      () => pending.idle(),
      abandon,
    );
  }
  const beans = (): string => (container.destroying === undefined ? 'the beans' : `the bean ${container.destroying}`);
  shutdown.add('beans', beans, () => container.close().finally(() => pending.idle()));

  const routes = [...blueprint.routes];
  try {
    await container.start();
    const wasRead = watchReads();
    await extensions.start(blueprint, routes, shutdown);
    if (extensions.routes.size > 0) reportDuplicates(routes, diagnostics);
    if (starters.readLate) starters.checkOptions(diagnostics);
    surveyStart(plan, routes, wasRead, diagnostics);
  } catch (error) {
    if (!(error instanceof StartupError)) throw error;
    diagnostics.include(error);
    surveyFailedStart(plan, diagnostics);
  }
  return routes;
}
