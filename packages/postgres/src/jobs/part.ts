import type { ExtensionContext } from '#core';
import { PostgresHost } from '../host.js';
import type { Part } from '../part.js';
import { adviseJobs, keepJobsHere } from './advice.js';
import { Announcer } from './announcer.js';
import { Boss } from './boss.js';
import { Heartbeats } from './heartbeats.js';
import { isAnyJobDeclared, job, termsOf } from './job.js';
import { Jobs } from './jobs.js';
import { JobMetrics } from './metrics.js';
import { loadTracing, nameJobsIn } from './origin.js';
import { Queues } from './queues.js';
import { Runner, type Handler } from './runner.js';
import { Worker } from './worker.js';

function handlersOf(app: ExtensionContext): Handler[] {
  const beans = app.get(PostgresHost).app.lookUp.annotated(job);
  return beans.flatMap(({ type, get }) =>
    Array.from(job.methods(type), ([method, declaration]) => ({
      ...termsOf(declaration, `${type.name}.${String(method)}`),
      label: `${type.name}.${String(method)}`,
      call(args: unknown[]): unknown {
        const bean = get();
        return Reflect.apply(Reflect.get(bean, method) as Function, bean, args);
      },
    })),
  );
}

export const jobs: Part = {
  components: [Announcer, Boss, Queues, Heartbeats, JobMetrics, Runner, Worker, Jobs],
  configure(app) {
    if (!isAnyJobDeclared()) return;
    adviseJobs(app);
    app.trackRequests();
  },
  async start(app) {
    const handlers = handlersOf(app);
    if (handlers.length === 0) return;
    await app.get(Boss).open(...handlers.map(({ name }) => name));
    await app.get(Heartbeats).prepare();
    await loadTracing();
    nameJobsIn(app.log);
    keepJobsHere(app);
    const isMeasured = app.extensions.some(({ measured }) => measured !== undefined);
    app.get(Worker).prepare(handlers, isMeasured);
  },
  listening: (app) => (app.isTest ? undefined : app.get(Worker).start()),
  work: (app) => app.get(Worker).start(),
};
