import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import { Component, HealthIndicator, Interceptor } from 'tymbal';
import { onCodec } from '../support/serve.fixture.js';

let behave: (signal: AbortSignal) => unknown;

@Component()
class Store {
  @HealthIndicator()
  database(signal: AbortSignal) {
    return behave(signal);
  }

  @HealthIndicator({ probe: 'live', name: 'loop' })
  alive() {}
}

@Interceptor()
class Refuse {
  before() {
    return false;
  }
}

async function serve(t, options) {
  const served = await onCodec({ components: [Store, Refuse], rootPath: '/api', ...options });
  t.after(served.close);
  const get = async (path) => {
    const response = await fetch(served.app.url + path);
    return [response.status, await response.json()];
  };
  return { ...served, get };
}

test('a throw, false or a timeout fails readiness alone, and only the log says why', async (t) => {
  const { get, logs } = await serve(t, { health: { timeout: 30 } });
  let given;
  const faults = [
    () => assert.fail('secret'),
    () => Promise.reject(new Error('secret')),
    () => false,
    (signal) => new Promise(() => (given = signal)),
  ];
  for (behave of faults) {
    assert.deepEqual(await get('/health/ready'), [503, { status: 'down', checks: { database: 'down' } }]);
    assert.deepEqual(await get('/health/live'), [200, { status: 'up', checks: { loop: 'up' } }]);
  }
  assert.equal(given.aborted, true);
  assert.deepEqual(
    logs.filter(({ err }) => err).map(({ err }) => err.message),
    ['secret'],
  );
  behave = () => {};
  assert.deepEqual(await get('/health/ready'), [200, { status: 'up', checks: { database: 'up' } }]);
});

test('probes that overlap share a run, in which extensions have a say', async (t) => {
  let runs = 0;
  let arrived = 0;
  let release;
  const all = new Promise((resolve) => (release = resolve));
  behave = () => (runs++, all);
  const start = (app) => app.addFilter({ before: () => void (++arrived === 3 && release()) });
  const { get } = await serve(t, { health: { path: '/' }, extensions: [{ name: 'bus', start, ready: () => false }] });
  for (const answer of await Promise.all([get('/ready'), get('/ready'), get('/ready')])) {
    assert.deepEqual(answer, [503, { status: 'down', checks: { database: 'up', bus: 'down' } }]);
  }
  assert.equal(runs, 1);
});

test('at shutdown readiness fails, with the port open, before anything drains', async (t) => {
  behave = () => {};
  let drained = false;
  const extensions = [{ name: 'bus', drain: () => (drained = true) }];
  const { get, close } = await serve(t, { health: { drainDelay: 700 }, extensions });
  const closing = close();
  await setTimeout(1);
  assert.deepEqual([(await get('/health/ready'))[0], (await get('/health/live'))[0], drained], [503, 200, false]);
  await closing;
  assert.equal(drained, true);
});

test('bad options stop the start', async () => {
  for (const [options, message] of [
    [{ health: { drainDelay: 1e9 } }, /less than limits.shutdownTimeout/],
    [{ health: { path: 'x' } }, /health.path/],
    [{ metrics: { buckets: [2, 1] } }, /metrics.buckets/],
    [{ tracing: 'yes' }, /tracing is 'yes'/],
  ] as const) {
    await assert.rejects(onCodec({ components: [], ...options }), message);
  }
});
