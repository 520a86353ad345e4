import { parentPort, workerData } from 'node:worker_threads';
import { messageOf } from '../../base/errors/startup-error.js';
import { safeLogger } from '../../base/logging/safe-logger.js';
import type { Measurement } from '../../base/measurement.js';
import { CallRunner } from './call-runner.js';
import type { Report, ThreadApp, ThreadData, ThreadModule, ToThread } from './protocol.js';
import { levels, pino } from '../../base/logging/pino.js';

const data = workerData as ThreadData;
const { module, plan, logLevel, logLevels, measures } = data;
const post = (report: Report): void => parentPort!.postMessage({ ...report, tymbal: true });
let app: ThreadApp | undefined;
const runner = new CallRunner(data, { serve: (call) => app!.serve(call), post, soon: (work) => setImmediate(work) });

// Lines go to the main thread's logger, so they reach whatever destination the application gave it.
const customLevels = Object.fromEntries(Object.entries(logLevels).filter(([name]) => !(name in levels.values)));
const log = safeLogger(
  pino(
    { level: logLevel, customLevels, base: null, timestamp: false, formatters: { level: (level) => ({ level }) } },
    { write: (line) => post({ kind: 'log', line }) },
  ) as never,
);

async function close(): Promise<void> {
  try {
    await app?.close();
  } catch (error) {
    log.error({ err: error }, 'Failed to destroy the beans of a worker thread');
  }
  post({ kind: 'closed' });
}

async function start(): Promise<void> {
  const measure = (measurement: Measurement): void => post({ kind: 'measured', measurement });
  app = await ((await import(module)) as ThreadModule).startThread(plan, log, measures ? measure : undefined);
  post({ kind: 'ready' });
}

parentPort!.on('message', (message: ToThread) => {
  if (Array.isArray(message)) runner.receive(message);
  else if (message.kind === 'close') void close();
  else if (message.kind === 'interrupt') app?.interrupt();
  else runner.receive(message);
});
start().catch((error: unknown) =>
  post({ kind: 'failed', message: messageOf(error), stack: (error as Error | undefined)?.stack }),
);
