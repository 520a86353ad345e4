// Serves every cell on the host that the environment names, calls each with and without the key, and prints what came.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { isMainThread } from 'node:worker_threads';
import { createApp } from 'tymbal';
import { createTestApp } from 'tymbal/testing';
import { WebSocket } from 'ws';
import { cells, components, guarding, kinds, loopback, middleware, mounts, pipeline } from './cells.fixture.js';

const { entry = 'listen', layer, ...options } = JSON.parse(process.env.HOST_UNDER_TEST);

const app = createApp({
  components,
  logger: false,
  pool: { size: 1 },
  mount: mounts,
  executors: { custom: { execute: (invocation) => Promise.resolve().then(invocation.run) } },
  extensions: [guarding, loopback('remote', false), loopback('remote-on-pool', true)],
  ...{ middleware: { middleware: [middleware] }, pipeline: { pipeline } }[layer],
  ...options,
});

const overPort = (port) => ({ port, send: (target, init) => fetch(`http://127.0.0.1:${port}${target}`, init) });
const entries = {
  listen: async () => overPort((await app.listen(0, '127.0.0.1')).port),
  async handler() {
    const server = createServer(app.handler).listen(0, '127.0.0.1');
    await once(server, 'listening');
    return { send: overPort(server.address().port).send };
  },
  fetch: async () => ({ send: (target, init) => app.fetch(new Request(`http://127.0.0.1${target}`, init)) }),
  kit: async () => ({ send: (await createTestApp(app, { logger: false })).fetch }),
  'kit with threads': async () => ({ send: (await createTestApp(app, { logger: false, threads: true })).fetch }),
};

function overSocket(port, target) {
  const socket = new WebSocket(`ws://127.0.0.1:${port}${target}`);
  return new Promise((resolve) => {
    socket.on('message', (data) => resolve(`200 ${data}`));
    socket.on('unexpected-response', (_, { statusCode }) => resolve(`${statusCode}`));
    socket.on('error', () => resolve('closed')).on('close', () => resolve('closed'));
  });
}

async function call({ port, send }, { kind, path }, key) {
  const target = `${path}?key=${key}`;
  if (kinds[kind].socket) return overSocket(port, target);
  const response = await send(target, { method: kinds[kind].verb ?? 'GET' }).catch(() => undefined);
  if (response === undefined) return 'closed';
  const text = await response.text();
  return text.startsWith('secret') ? `${response.status} ${text}` : `${response.status}`;
}

// A thread that imports this module only needs its options.
if (entry === 'listen' || isMainThread) {
  const host = await entries[entry]();
  const results = [];
  for (const cell of cells) {
    // Only our own codec can upgrade a connection.
    if (kinds[cell.kind].socket && (host.port === undefined || options.transport === 'node')) continue;
    // A stream cannot come back from the pool.
    if (kinds[cell.kind].stream && options.executor) continue;
    if (['middleware', 'pipeline'].includes(cell.way) && cell.way !== layer) continue;
    results.push({ ...cell, without: await call(host, cell, 'no'), with: await call(host, cell, 'yes') });
  }
  await app.close();
  process.stdout.write(`${JSON.stringify(results)}\n`, () => process.exit());
}
