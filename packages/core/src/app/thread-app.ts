import type { Logger } from 'pino';
import { chooseFactory } from '../beans/discovery.js';
import { Diagnostics } from '../errors/startup-error.js';
import { POOL } from '../executors/offload.js';
import type { ThreadApp } from '../executors/pool/protocol.js';
import { CallServer } from '../remote/call-server.js';
import { readBlueprint } from './blueprint.js';
import { loadProgram } from './thread-modules.js';
import type { ThreadPlan } from './thread-plan.js';

/** Builds a worker thread's copy of the application: the pool's controllers, and only the beans that they need. */
export async function startThread(plan: ThreadPlan, log: Logger): Promise<ThreadApp> {
  const { settings, base, prototypeFactory } = plan;
  const { components, options } = await loadProgram(plan);
  const { factory } = await chooseFactory(prototypeFactory ? 'prototype' : options?.beanFactory, base);
  const { routes, container, errorCodec } = readBlueprint(components, settings, factory, new Diagnostics());
  const pooled = routes.filter(({ executor }) => executor === POOL);
  const server = new CallServer(log, settings.limits, errorCodec);
  try {
    await container.start(pooled.map(({ controller }) => controller));
    for (const route of pooled) await server.add(route, container);
  } catch (error) {
    await container.close();
    throw error;
  }
  return { serve: (call) => server.serve(call), close: () => container.close() };
}
