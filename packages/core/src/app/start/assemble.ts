import type { Logger } from 'pino';
import type { Container } from '../../beans/container/container.js';
import { trackRequests } from '../../web/request/current-request.js';
import { Dispatcher } from '../../web/dispatch/dispatcher.js';
import { InFlight } from '../../web/dispatch/in-flight.js';
import { Responder } from '../../web/dispatch/responder.js';
import { Sender } from '../../web/dispatch/sender.js';
import { Diagnostics } from '../../base/errors/startup-error.js';
import { methodName } from '../../base/metadata/annotations.js';
import { routeKey, type WebDefinition, EVENT_LOOP } from '../../web/routing/web-definition.js';
import { RouteCompiler } from './compile-route.js';
import { checkCopies } from './copies.js';
import type { Plan } from './plan.js';
import { removeSpools } from '../../web/request/multipart/spool.js';
import type { Teardown } from '../stop/teardown.js';
import { likelyMistakes } from '../declarations/warnings.js';
import { checkDeclarations } from '../declarations/check.js';
import { checkGuardHooks } from '../declarations/guard-hooks.js';
import { Survey } from '../declarations/survey.js';
import { checkSymbolKeys } from '../declarations/symbol-keys.js';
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

/**
 * Builds the beans, starts extensions and executors, and compiles the routes. `draining` gets what must be told before
 * the port closes, and `teardown` what is stopped after it.
 */
export async function assemble(plan: Plan, log: Logger, draining: Teardown, teardown: Teardown): Promise<Assembly> {
  const { blueprint, settings, extensions, factory, config } = plan;
  const { container, exceptionHandlers } = blueprint;
  const { executors } = extensions;
  const routes = [...blueprint.routes];
  if (settings.requestContext) trackRequests(); // A bean's hook may ask for the current request.

  log.info({ beanFactory: factory.name }, 'Using the %s bean factory, because %s', factory.name, factory.reason);
  if (config.profiles.length > 0) log.info('Active profiles: %s', config.profiles.join(', '));
  teardown.add(
    () => (container.destroying === undefined ? 'the beans' : `the bean ${container.destroying}`),
    () => container.close().finally(() => extensions.idle()),
  );
  teardown.add(
    'the work of transactions and listeners',
    () => (extensions.closing.abort(), extensions.idle()),
    () => {},
  );
  await container.start();
  const wasRead = watchReads();
  await extensions.start(blueprint, routes, draining, teardown);
  const diagnostics = new Diagnostics();
  if (extensions.routes.size > 0) reportDuplicates(routes, diagnostics);
  const survey = new Survey({ blueprint, routes, extensions: extensions.all, listed: plan.listed, wasRead });
  checkDeclarations(survey, diagnostics);
  checkGuardHooks(survey.guards, container, diagnostics);
  checkSymbolKeys(survey, extensions.advice, diagnostics);
  // Again, for the classes of what @Bean methods have returned.
  checkCopies(survey.types, plan.listed, diagnostics);
  diagnostics.throwIfAny();
  teardown.add('the executors', () => executors.close());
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
  const dispatcher = new Dispatcher(responder, inFlight, (step) => compiler.unmatched(step));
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

  // Also while the executors and the extensions still run, since that work may use them.
  teardown.add(
    'the work of transactions and listeners',
    () => extensions.idle(),
    () => {},
  );
  teardown.add('the uploaded files', () => removeSpools(responder));
  let jobs: Promise<void> | undefined;
  draining.add('the schedules', () => void (jobs = container.stopSchedules()));
  const abandon = (): void => {}; // A running function cannot be stopped.
  teardown.add('a scheduled job', () => jobs, abandon);
  teardown.add(
    () => `${inFlight.size} unfinished requests`,
    () => {
      dispatcher.refuseAll();
      inFlight.endStreams(settings.limits.shutdownTimeout);
      return inFlight.idle();
    },
    abandon,
  );
  return { ...plan, routes, container, dispatcher, inFlight };
}
