import type { Logger } from 'pino';
import { Diagnostics } from '../../base/errors/startup-error.js';
import { Config } from '../../config/config.js';
import type { ThreadApp, ThreadLink } from '../../offload/pool/protocol.js';
import { trackRequests } from '../../web/request/current-request.js';
import { serveRoutes } from '../start/blueprint.js';
import { compose } from '../start/compose.js';
import { requireSameAdvice } from './advice-census.js';
import { loadProgram } from './thread-modules.js';
import type { ThreadPlan } from './thread-plan.js';

/** Builds a worker thread's copy of the application: the pool's controllers, and only the beans that they need. */
export async function startThread(plan: ThreadPlan, log: Logger, measure: ThreadLink['measure']): Promise<ThreadApp> {
  const { settings, base, pooled, skipped } = plan;
  const { components, options } = await loadProgram(plan, log);
  const program = { options, components: () => components, base, settings, config: new Config(plan.config) };
  const composition = await compose({ name: 'thread', pooled, skipped, measure }, program, log, new Diagnostics());
  const { extensions, blueprint } = composition;
  const { container } = blueprint;
  try {
    if (settings.requestContext) trackRequests();
    await container.start();
    requireSameAdvice(plan.advice, composition);
    const requestContext = extensions.tracksRequests;
    const serveRoute = await serveRoutes(blueprint, pooled, { ...settings, requestContext }, log);
    const serve: ThreadApp['serve'] = (call) => {
      const reply = blueprint.methods.serve(call, container, log, blueprint.isolated);
      return reply === undefined ? serveRoute(call) : { reply, abort() {} };
    };
    return {
      serve,
      interrupt: () => extensions.closing.abort(),
      close: () => extensions.pending.idle().then(() => container.close()),
    };
  } catch (error) {
    await container.close();
    throw error;
  }
}
