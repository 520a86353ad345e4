import type { Logger } from 'pino';
import { chooseFactory } from '../../beans/factories/discovery.js';
import { Config } from '../../config/config.js';
import { Diagnostics } from '../../base/errors/startup-error.js';

import { loadFeatures, serviceFeatures } from '../options/features.js';
import type { ThreadApp, ThreadLink } from '../../offload/pool/protocol.js';
import { readBlueprint, serveRoutes } from '../start/blueprint.js';
import { ExtensionHost } from '../start/extension-host.js';
import { loadProgram } from './thread-modules.js';
import type { ThreadPlan } from './thread-plan.js';
import { trackRequests } from '../../web/request/current-request.js';

/** Builds a worker thread's copy of the application: the pool's controllers, and only the beans that they need. */
export async function startThread(plan: ThreadPlan, log: Logger, measure: ThreadLink['measure']): Promise<ThreadApp> {
  const { settings, base, prototypeFactory } = plan;
  const diagnostics = new Diagnostics();
  const config = new Config(plan.config);
  const { components: loaded, options } = await loadProgram(plan, log);
  const extensions = new ExtensionHost(
    [
      ...(options ? await loadFeatures(options, settings.deployed) : []),
      ...serviceFeatures(),
      ...(options?.extensions ?? []),
    ],
    settings,
    config,
    log,
  );
  extensions.measure = measure;
  await extensions.configure(diagnostics);
  const { factory } = await chooseFactory(prototypeFactory ? 'prototype' : options?.beanFactory, base);
  const components = [...loaded, ...extensions.components];
  const beans = { components, factory, diagnostics, log, config, values: extensions.values, advice: extensions.advice };
  const blueprint = readBlueprint(beans, settings, plan.pooled);
  const { container } = blueprint;
  try {
    extensions.attach(container);
    if (settings.requestContext) trackRequests();
    await container.start();
    const serveRoute = await serveRoutes(
      blueprint,
      plan.pooled,
      { ...settings, requestContext: extensions.tracksRequests },
      log,
    );
    const serve: ThreadApp['serve'] = (call) => {
      const reply = blueprint.methods.serve(call, container, log);
      return reply === undefined ? serveRoute(call) : { reply, abort() {} };
    };
    return {
      serve,
      interrupt: () => extensions.closing.abort(),
      close: () => extensions.idle().then(() => container.close()),
    };
  } catch (error) {
    await container.close();
    throw error;
  }
}
