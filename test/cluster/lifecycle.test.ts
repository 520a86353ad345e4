import assert from 'node:assert/strict';
import { test } from 'node:test';
import { createTestApp } from 'tymbal/testing';
import { until } from '../support/client.fixture.js';
import { countOf, launchCluster, startCluster } from './cluster.fixture.js';

test('two processes share the port and the metrics, offload, and drain on a Ctrl-C to the group', async (t) => {
  const app = await startCluster(t, { options: { cluster: null }, env: { POOL: '1', SERVER_CLUSTER: '2' } });
  const served = new Set();
  for (let i = 0; i < 10; i++) served.add((await app.send('GET', '/who')).json.pid);
  assert.equal(served.size, 2);
  assert.deepEqual(served, new Set(app.pids('built')));
  assert.deepEqual([await countOf(app), await countOf(app)], [10, 10]);
  assert.deepEqual((await app.send('GET', '/thread')).json, { isMainThread: false });
  const slow = app.send('GET', '/slow');
  await app.printed(/slow began/);
  for (const pid of [...app.pids('built'), app.child.pid]) process.kill(pid, 'SIGINT');
  assert.equal((await slow).status, 200);
  assert.equal(await app.exited, 0);
  assert.deepEqual(new Set(app.pids('destroyed')), served);
  assert.deepEqual(app.pids('after listen'), [app.child.pid]);
});

test('the primary has no beans, and ends by itself after close', async (t) => {
  const app = launchCluster(t, { env: { AFTER: 'close' } });
  assert.equal(await app.exited, 0);
  assert.match(app.output, /app.get is not available in a cluster's primary[^]*app.handler is not available/);
  assert.equal(app.pids('destroyed').length, 2);
});

for (const [settings, message] of [
  [{ options: { cluster: 1.5 } }, /\] cluster is 1.5/g],
  [{ options: { limits: { nonsense: 1 } } }, /\] limits.nonsense/g],
  [{ version: 'broken' }, /\] .*This version is broken/g],
] as const) {
  test(`a failed start is reported once: ${JSON.stringify(settings)}`, async (t) => {
    const app = launchCluster(t, settings);
    assert.equal(await app.exited, 1);
    assert.equal(app.output.match(message)?.length, 1, app.output);
  });
}

test('when all are killed, the port, the counts and the schedules survive', async (t) => {
  const app = await startCluster(t);
  for (let i = 0; i < 4; i++) await app.send('GET', '/who');
  assert.equal(await countOf(app), 4);
  const old = app.pids('built');
  for (const pid of old) process.kill(pid, 'SIGKILL');
  assert.ok(!old.includes((await app.send('GET', '/who')).json.pid));
  assert.equal(await countOf(app), 5);
  await until(() => app.pids('built').length === 4 && !old.includes(app.pids('job began').at(-1)));
});

test('the members of a killed primary drain and end', async (t) => {
  const app = await startCluster(t);
  const slow = app.send('GET', '/slow');
  await app.printed(/slow began/);
  app.child.kill('SIGKILL');
  assert.equal((await slow).status, 200);
  await app.exited;
  assert.equal(app.pids('destroyed').length, 2);
});

test('a request that outlasts the deadline is cut, and the exit code says so', async (t) => {
  const app = await startCluster(t, { options: { limits: { shutdownTimeout: 300 } } });
  const cut = assert.rejects(app.send('GET', '/hang'));
  await app.printed(/hang began/);
  app.child.kill('SIGTERM');
  assert.equal(await app.exited, 1);
  await cut;
});

test('the test kit ignores the option', async () => {
  const app = await createTestApp({ components: [], cluster: 2 });
  await app.listen(0);
  assert.equal((await app.fetch('/')).status, 404);
  await app.close();
});
