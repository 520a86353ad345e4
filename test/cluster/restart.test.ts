import assert from 'node:assert/strict';
import { Agent } from 'node:http';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { countOf, startCluster } from './cluster.fixture.js';

for (const transport of ['tymbal', 'node']) {
  test(`a rolling restart on ${transport} loses no request or count, and never overlaps jobs`, async (t) => {
    const app = await startCluster(t, { options: { transport } });
    const kept = new Agent({ keepAlive: true });
    t.after(() => kept.destroy());
    let answered = 0;
    const restart = { over: false };
    const clients = [kept, kept, kept, false, false, false].map(async (agent) => {
      for (let i = 0; i < 10_000 && !restart.over; i++, await sleep(2)) {
        assert.equal((await app.send('GET', '/who', { agent })).status, 200);
        answered++;
      }
    });
    app.deploy('two');
    app.child.kill('SIGHUP');
    await Promise.all([app.printed(/The restart is complete/).finally(() => (restart.over = true)), ...clients]);
    t.diagnostic(`${answered} requests`);
    for (let i = 0; i < 2; i++) assert.equal((await app.send('GET', '/who')).json.version, 'two');
    assert.equal(await countOf(app), answered + 2);

    app.child.kill('SIGTERM');
    assert.equal(await app.exited, 0);
    const runs = app.pids('job began');
    assert.deepEqual(
      app.output.match(/^job .*/gm),
      runs.flatMap((pid) => [`job began ${pid}`, `job ended ${pid}`]),
    );
    assert.ok(new Set(runs).size > 1);
  });
}

test('code that cannot start leaves the old processes serving', async (t) => {
  const app = await startCluster(t);
  for (const [version, message] of [
    ['broken', /abandoned.*This version is broken/],
    ['unloadable', /abandoned.*ended \(1\) before it listened/],
  ] as const) {
    app.deploy(version);
    app.child.kill('SIGHUP');
    await app.printed(message);
    assert.equal((await app.send('GET', '/who')).json.version, 'one');
  }
  assert.deepEqual(app.pids('destroyed'), []);
});
