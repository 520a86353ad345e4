import { parentPort, workerData } from 'node:worker_threads';
import { messageOf } from '../../base/errors/startup-error.js';
import { safeLogger } from '../../base/logging/safe-logger.js';
import type { Measurement } from '../../base/measurement.js';
import type { RemoteReply } from '../../web/dispatch/calls.js';
import type { ServedCall } from '../remote/call-server.js';
import { packReply, unpackCall } from './packing.js';
import {
  BEGUN,
  type FromThread,
  type Task,
  type ThreadApp,
  type ThreadData,
  type ThreadModule,
  type ToThread,
} from './protocol.js';
import { ReplyRing } from './reply-ring.js';
import { levels, pino } from '../../base/logging/pino.js';

type Untagged<Message> = Message extends unknown ? Omit<Message, 'tymbal'> : never;

const { module, plan, logLevel, logLevels, measures, concurrency, claims, replies } = workerData as ThreadData;
const post = (message: Untagged<FromThread>): void => parentPort!.postMessage({ ...message, tymbal: true });
const ring = new ReplyRing(replies);
const waiting: Task[] = [];
const running = new Map<number, ServedCall>();
const aborted = new Set<number>();
let app: ThreadApp | undefined;
let unannounced = false;

// Lines go to the main thread's logger, so they reach whatever destination the application gave it.
const customLevels = Object.fromEntries(Object.entries(logLevels).filter(([name]) => !(name in levels.values)));
const log = safeLogger(
  pino(
    { level: logLevel, customLevels, base: null, timestamp: false, formatters: { level: (level) => ({ level }) } },
    { write: (line) => post({ kind: 'log', line }) },
  ) as never,
);

function begin(): void {
  while (running.size < concurrency && waiting.length > 0) {
    const [slot, ticket, call] = waiting.shift()!;
    const wasAborted = aborted.delete(ticket);
    if (Atomics.compareExchange(claims, slot, ticket, BEGUN) !== ticket) continue;
    const served = app!.serve(unpackCall(call));
    running.set(ticket, served);
    if (wasAborted) served.abort();
    void served.reply.then((reply) => finish(ticket, reply));
  }
}

function finish(ticket: number, reply: RemoteReply): void {
  running.delete(ticket);
  const text = packReply(reply);
  const scheduled = unannounced;
  if (text !== undefined && ring.write(ticket, text)) unannounced = true;
  else {
    try {
      post({ kind: 'reply', ticket, reply });
    } catch (error) {
      post({ kind: 'reply', ticket, fault: messageOf(error) });
    }
  }
  begin();
  if (running.size === 0) announce();
  else if (unannounced && !scheduled) setImmediate(announce);
}

function announce(): void {
  if (unannounced) post({ kind: 'wake' });
  unannounced = false;
}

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
  if (Array.isArray(message)) {
    waiting.push(...message);
    begin();
  } else if (message.kind === 'close') void close();
  else if (message.kind !== 'abort') app?.interrupt();
  else if (waiting.some(([, ticket]) => ticket === message.ticket)) aborted.add(message.ticket);
  else running.get(message.ticket)?.abort();
});
start().catch((error: unknown) =>
  post({ kind: 'failed', message: messageOf(error), stack: (error as Error | undefined)?.stack }),
);
