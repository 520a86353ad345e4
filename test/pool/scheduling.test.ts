import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect } from 'node:net';
import { it } from 'node:test';
import { fileURLToPath } from 'node:url';
import { until } from '../support/client.fixture.js';
import { launch } from '../support/process.fixture.js';

const program = fileURLToPath(new URL('scheduling.fixture.js', import.meta.url));
const start = (t, pool) => launch(t, [program], { env: { POOL: JSON.stringify(pool) } }).listening();
const gauge = async (server, state) =>
  Number(new RegExp(`executor_${state}.*pool.* (\\d+)`).exec((await server.send('GET', '/metrics')).text)[1]);

/** Has requests arrive while the server is stopped, so that they are read in one turn and sent as batches. */
async function burst(t, server, paths) {
  const sockets = paths.map(() => connect(server.port, '127.0.0.1').on('error', () => {}));
  t.after(() => sockets.forEach((socket) => socket.destroy()));
  for (const socket of sockets) await once((socket.write('GET /metrics HTTP/1.1\r\nhost: a\r\n\r\n'), socket), 'data');
  server.child.kill('SIGSTOP');
  const statuses = [];
  for (const [at, socket] of sockets.entries()) {
    socket.on('data', (data) => (statuses[at] ??= /^HTTP\/1.1 (\d+)/.exec(data)?.[1]));
    await new Promise((resolve) => socket.write(`GET ${paths[at]} HTTP/1.1\r\nhost: a\r\n\r\n`, resolve));
  }
  server.child.kill('SIGCONT');
  return { sockets, statuses, answered: (count) => until(() => statuses.filter(Boolean).length === count) };
}

const quick = (count) => Array(count).fill('/quick');

it('no call or reply waits behind a slow call while a thread is free, and a custom log level works', async (t) => {
  const server = await start(t, { size: 2 });
  const { answered, statuses } = await burst(t, server, [...quick(3), '/block?ms=60000', ...quick(16)]);
  await answered(19);
  assert.equal(statuses[3], undefined);
  await server.printed(/"level":25.*blocking/);
});

it('with `concurrency`, no call waits on a blocked thread while another has room', async (t) => {
  const server = await start(t, { size: 2, concurrency: 4 });
  await burst(t, server, ['/block?ms=60000']);
  await server.printed(/blocking/);
  // These two wait for a third, and make the other thread look the busier.
  await burst(t, server, ['/meet', '/meet']);
  await (await burst(t, server, quick(3))).answered(3);
});

it('a dead thread costs only the call that it had begun', async (t) => {
  const server = await start(t, { size: 1 });
  const { answered, statuses } = await burst(t, server, [...quick(3), '/die', ...quick(3)]);
  await answered(7);
  assert.deepEqual(statuses, ['200', '200', '200', '500', '200', '200', '200']);
});

it('calls whose clients have left are dropped', async (t) => {
  const server = await start(t, { size: 1 });
  const blocking = server.send('GET', '/block?ms=2500');
  await server.printed(/blocking/);
  const { sockets } = await burst(t, server, quick(30));
  await until(async () => (await gauge(server, 'queued')) === 30);
  for (const socket of sockets) socket.destroy();
  await blocking;
  assert.equal((await server.send('GET', '/quick')).json.ran, 1);
});

it('with `concurrency`, a thread runs several async calls at once', async (t) => {
  const server = await start(t, { size: 1, concurrency: 3 });
  assert.deepEqual(
    await Promise.all([1, 2, 3].map(async () => (await server.send('GET', '/meet')).status)),
    [204, 204, 204],
  );
});

it('threads that are stuck in native code are bounded and counted, and do not hold up the exit', async (t) => {
  const server = await start(t, { size: 1 });
  for (const status of [504, 504, 503, 503]) assert.equal((await server.send('GET', '/stuck')).status, status);
  assert.equal(await gauge(server, 'running'), 2);
  server.child.kill('SIGTERM');
  assert.equal(await server.exited, 'SIGKILL');
  assert.match(server.output, /stuck in native code/);
});
