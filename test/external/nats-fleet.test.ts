import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { send, until } from '../support/client.fixture.js';
import { MAX_PAYLOAD, startFleet, terminate, underLoad } from './nats-fleet.fixture.js';

test('two front ends behind nginx and two workers, under load', async (t) => {
  const fleet = await startFleet(t);
  const { fronts, workers } = fleet;
  const request = (...args) => send(fleet.proxy.port, ...args);
  const runs = (id) => fleet.ran().filter((each) => each === id).length;
  const probes = (name) =>
    Promise.all(fronts.map(async (front) => (await front.send('GET', `/health/${name}`)).status));
  const readiness = (status) =>
    until(async () => (await probes('ready')).every((each) => each === status), `readiness ${status}`);

  function bothWorking() {
    const before = workers.map((worker) => worker.ran().length);
    return until(() => workers.every((worker, index) => worker.ran().length > before[index]), 'work on both workers');
  }

  /** Begins a call that lasts until it is released, and finds the worker that has it. */
  async function hold(id) {
    const gate = join(fleet.folder, id);
    const answer = request('POST', '/held', { json: { id, gate } });
    await until(() => runs(id) > 0);
    return {
      answer,
      index: workers.findIndex((worker) => worker.ran().includes(id)),
      release: () => writeFileSync(gate, ''),
    };
  }

  const phase = (title, allowed, action) => t.test(title, (sub) => underLoad(sub, fleet, allowed, action));
  const recovery = () => phase('then every request succeeds again', [200], bothWorking);

  await phase('a rolling restart of all four fails no request', [200], async (traffic) => {
    for (const index of [0, 1]) {
      await terminate(fronts[index]);
      fronts[index] = await fleet.startFront(fronts[index].port);
      await traffic();
      await terminate(workers[index]);
      workers[index] = await fleet.startWorker();
      await bothWorking();
    }
  });

  await phase('with no worker the answer is 503, not a timeout', [200, 503], async (traffic) => {
    await Promise.all(workers.map(terminate));
    assert.equal((await request('POST', '/job', { json: { id: 'unwanted' } })).status, 503);
    await traffic();
    for (const index of [0, 1]) workers[index] = await fleet.startWorker();
    await bothWorking();
    assert.equal(runs('unwanted'), 0);
  });
  await recovery();

  await phase('a worker killed in a call gives 504, and no second run', [200, 504], async () => {
    const { answer, index, release } = await hold('killed');
    workers[index].child.kill('SIGKILL');
    await workers[index].exited;
    release();
    workers[index] = await fleet.startWorker();
    assert.equal((await answer).status, 504);
    assert.equal(runs('killed'), 1);
  });
  await recovery();

  await phase('a worker that gets SIGTERM finishes its calls', [200], async (traffic) => {
    const { answer, index, release } = await hold('drained');
    const stopped = terminate(workers[index]);
    await traffic();
    assert.equal(workers[index].child.exitCode, null);
    release();
    assert.deepEqual((await answer).json, { id: 'drained' });
    await stopped;
    workers[index] = await fleet.startWorker();
    await bothWorking();
  });

  await phase('a payload too large, in either direction, fails alone', [200], async () => {
    const inward = await request('POST', '/job', { json: { id: 'inward', padding: 'x'.repeat(MAX_PAYLOAD) } });
    assert.deepEqual([inward.status, runs('inward')], [413, 0]);
    const outward = await request('GET', `/large?id=outward&size=${MAX_PAYLOAD}`);
    assert.deepEqual([outward.status, runs('outward')], [502, 1]);
    for (const { text } of [inward, outward])
      assert.match(text, new RegExp(`too large.*max_payload is ${MAX_PAYLOAD}`));
    assert.equal((await request('GET', `/large?id=fitting&size=${MAX_PAYLOAD / 2}`)).status, 200);
  });

  await phase('workers on a version without a route refuse only that route', [200], async () => {
    const replace = async (env) => {
      for (const index of [0, 1]) {
        await terminate(workers[index]);
        workers[index] = await fleet.startWorker(env);
      }
    };
    await replace({ OLD_VERSION: '1' });
    const early = await request('GET', '/novelty?id=early');
    assert.deepEqual([early.status, runs('early')], [503, 0]);
    assert.match(early.text, /No worker is running that has the route GET \/novelty/);
    await replace();
    assert.deepEqual((await request('GET', '/novelty?id=late')).json, { id: 'late' });
  });

  await phase('the broker restarts, and readiness tells the truth', [200, 503, 504], async () => {
    assert.deepEqual(await probes('ready'), [200, 200]);
    await fleet.broker.stop();
    await readiness(503);
    assert.deepEqual(await probes('live'), [200, 200]);
    assert.equal((await request('POST', '/job', { json: { id: 'cut-off' } })).status, 503);
    await fleet.startBroker();
    await readiness(200);
    await bothWorking();
    assert.equal(runs('cut-off'), 0);
  });
  await recovery();

  await Promise.all([...fronts, ...workers].map(terminate));
});
