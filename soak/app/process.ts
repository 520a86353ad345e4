// The entry of the process under test: an ordinary application, and the measurements that its parent asks for.
import { readdirSync, statSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { createApp, type Application, type Limits } from 'tymbal';
import { errorLog } from './error-log.js';
import { EverydayController } from './everyday-controller.js';
import { SchemaController } from './schema-controller.js';
import { StreamController, streams } from './stream-controller.js';
import { UploadController } from './upload-controller.js';

export type Command = { do: 'listen'; limits: Partial<Limits> } | { do: 'sample' | 'cpu' | 'close' };

export interface Sample {
  /** Bytes of heap, and of the buffers that it holds. */
  readonly retained: number;
  readonly resident: number;
  readonly connections: number;
  readonly startedStreams: number;
  readonly openStreams: number;
  readonly errors: number;
}

let app: Application;
let errors = 0;
let socketsAtRest = 0;

/** Node does not know of the native transport's sockets. */
function openSockets(): number {
  if (process.env['SERVER_TRANSPORT'] !== 'native')
    return process.getActiveResourcesInfo().filter((kind) => kind === 'TCPSocketWrap').length;
  return readdirSync('/proc/self/fd').filter((fd) =>
    statSync(`/proc/self/fd/${fd}`, { throwIfNoEntry: false })?.isSocket(),
  ).length;
}

async function listen(limits: Partial<Limits>): Promise<number> {
  const logger = errorLog((line) => errors++ < 3 && process.stderr.write(line));
  const components = [EverydayController, SchemaController, StreamController, UploadController];
  app = await createApp({ components, limits, logger }).listen(0, '127.0.0.1');
  socketsAtRest = openSockets();
  return app.port;
}

async function sample(): Promise<Sample> {
  // Buffers are freed after the collection that finds them dead.
  gc!();
  await setImmediate();
  gc!();
  const { heapUsed, external, rss } = process.memoryUsage();
  return {
    retained: heapUsed + external,
    resident: rss,
    connections: openSockets() - socketsAtRest,
    startedStreams: streams.started,
    openStreams: streams.open,
    errors,
  };
}

async function answer(command: Command): Promise<number | Sample> {
  if (command.do === 'listen') return listen(command.limits);
  if (command.do === 'sample') return sample();
  if (command.do === 'cpu') {
    const { user, system } = process.cpuUsage();
    return user + system;
  }
  const began = performance.now();
  await app.close();
  return Math.round(performance.now() - began);
}

process.on('message', async (command: Command) => process.send!(await answer(command)));
process.on('disconnect', () => process.exit(1));
