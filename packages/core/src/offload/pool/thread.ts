import { MessageChannel, parentPort, workerData } from 'node:worker_threads';
import { pino } from 'pino';
import { messageOf } from '../../base/errors/startup-error.js';
import type { ServedCall } from '../remote/call-server.js';
import type { FromThread, Task, ThreadApp, ThreadData, ThreadModule, ToThread } from './protocol.js';
import { safeLogger } from '../../base/logging/safe-logger.js';
import type { RemoteReply } from '../../web/dispatch/calls.js';

const { module, plan, logLevel, measures } = workerData as ThreadData;
const { port1: port, port2: mainPort } = new MessageChannel();
const post = (message: FromThread): void => port.postMessage(message);
let current: { readonly id: number; readonly served: ServedCall } | undefined;

// Lines go to the main thread's logger, so they reach whatever destination the application gave it.
const log = safeLogger(
  pino(
    { level: logLevel, base: null, timestamp: false, formatters: { level: (level) => ({ level }) } },
    { write: (line) => post({ kind: 'log', line }) },
  ),
);

async function start(): Promise<ThreadApp | undefined> {
  try {
    const app = await ((await import(module)) as ThreadModule).startThread(
      plan,
      log,
      measures ? (measurement) => post({ kind: 'measured', measurement }) : undefined,
    );
    post({ kind: 'ready' });
    return app;
  } catch (error) {
    post({ kind: 'failed', message: messageOf(error), stack: (error as Error | undefined)?.stack });
    return undefined;
  }
}

async function close(): Promise<void> {
  try {
    await (await starting)?.close();
  } catch (error) {
    log.error({ err: error }, 'Failed to destroy the beans of a worker thread');
  }
  post({ kind: 'closed' });
}

parentPort!.postMessage({ tymbalPort: mainPort }, [mainPort]);
port.on('message', (message: ToThread) => {
  if (message.kind === 'close') void close();
  else if (message.kind !== 'abort') void starting.then((app) => app?.interrupt());
  else if (current?.id === message.id) current.served.abort();
});
const starting = start();

export async function run({ id, call }: Task): Promise<RemoteReply> {
  // A replacement that could not start stays until a task comes, so it is retried no faster than requests arrive.
  const app = (await starting) ?? process.exit(1);
  post({ kind: 'started', id });
  current = { id, served: app.serve(call) };
  return current.served.reply;
}
