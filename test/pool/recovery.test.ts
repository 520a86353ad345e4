import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { it } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { scratch } from '../../packages/core/src/beans/scratch.fixture.js';
import { until } from '../support/client.fixture.js';
import { launch } from '../support/process.fixture.js';

const program = fileURLToPath(new URL('recovery.fixture.js', import.meta.url));
const start = (t, pool, OUTAGE = '') =>
  launch(t, [program], { env: { POOL: JSON.stringify(pool), OUTAGE } }).listening();
const count = (server, pattern) => server.output.match(pattern)?.length ?? 0;

it('while a bean keeps threads from starting, calls get 503, starts are spaced out, and the pool then recovers', async (t) => {
  const { path, write } = scratch({});
  const server = await start(t, { size: 2 }, path('outage'));
  write({ outage: '' });
  for (let thread = 0; thread < 2; thread++) assert.equal((await server.send('GET', '/die')).status, 500);
  for (const end = Date.now() + 2000; Date.now() < end; await setTimeout(20)) {
    const { status, headers, text } = await server.send('GET', '/quick');
    assert.deepEqual([status, headers['retry-after']], [503, '1']);
    assert.doesNotMatch(text, /database/);
  }
  await server.printed(/The database is down/);
  assert.ok(count(server, /failed to connect/g) <= 7, server.output);
  rmSync(path('outage'));
  await until(async () => (await server.send('GET', '/quick')).status === 200);
});

it('a call that is dealt to a thread which a timer keeps busy runs once, on another', async (t) => {
  const server = await start(t, { size: 2 });
  const busy = (await server.send('GET', '/spin-later?ms=2000')).json.threadId;
  await server.printed(/spinning/);
  for (const name of ['a', 'b', 'c']) {
    const { status, json } = await server.send('GET', `/quick?name=${name}`);
    assert.deepEqual([status, json.threadId === busy], [200, false]);
  }
  await server.printed(/spun/);
  await until(async () => (await server.send('GET', '/quick')).json.threadId === busy);
  assert.equal(count(server, /ran [abc]/g), 3);
});

it('a thread that is busy without end costs its call a 504, and is replaced', async (t) => {
  const server = await start(t, { size: 1, timeout: 1500 });
  await server.send('GET', '/spin-later?ms=600000');
  await server.printed(/spinning/);
  assert.equal((await server.send('GET', '/quick?name=late')).status, 504);
  await server.printed(/busy outside any call/);
  assert.equal((await server.send('GET', '/quick')).status, 200);
  assert.equal(count(server, /ran late/g), 0);
});

it('a thread that is busy without end does not hold up the shutdown', async (t) => {
  const server = await start(t, { size: 1, timeout: 1000 });
  await server.send('GET', '/spin-later?ms=600000');
  await server.printed(/spinning/);
  server.child.kill('SIGTERM');
  assert.equal(await server.exited, 0);
});
