import assert from 'node:assert/strict';
import { test } from 'node:test';
import { createApp, GetMapping, Offload, RestController } from 'tymbal';
import { nats } from 'tymbal/nats';
import { onCodec, recordLogs } from '../support/serve.fixture.js';
import { eventually, natsCluster } from './nats.fixture.js';

test('calls go past a frozen node of a cluster, each at most once, until it is back', async (t) => {
  const ran = [];
  @RestController()
  class Jobs {
    @Offload('nats')
    @GetMapping('/job')
    run(id: number) {
      ran.push(id);
    }
  }
  const nodes = await natsCluster(t);
  const options = ({ url }) => ({ components: [Jobs], extensions: [nats({ servers: url, timeout: 1000 })] });
  const { logs: workerLogs, logger } = recordLogs();
  const workers = [nodes[0], nodes[1], nodes[1]].map((node) => createApp({ ...options(node), logger }));
  for (const worker of workers) {
    t.after(() => worker.close());
    await worker.work();
  }
  const front = await onCodec(options(nodes[2]));
  t.after(front.close);
  let sent = 0;
  const call = async () => (await front.send('GET', `/job?id=${sent++}`)).status;
  const statuses = async () => [...new Set(await Promise.all(Array.from({ length: 40 }, call)))].sort();
  const logged = (pattern) =>
    eventually(() => front.logs.some(({ msg }) => pattern.test(msg)), String(pattern), 15_000);
  await eventually(async () => (await statuses()).join() === '204', 'the workers');

  nodes[0].signal('SIGSTOP');
  assert.deepEqual(await statuses(), [204, 504]);
  await logged(/NATS loses calls of GET \/job/);
  await eventually(async () => (await statuses()).join() === '204', 'the detour', 5000);
  for (let round = 0; round < 3; round++) assert.deepEqual(await statuses(), [204]);

  // The front end still has the address of a worker that has left.
  nodes[0].signal('SIGCONT');
  await workers[2].close();
  assert.deepEqual(await statuses(), [204]);
  await logged(/NATS delivers the calls of GET \/job again/);
  assert.deepEqual(await statuses(), [204]);
  assert.equal(new Set(ran).size, ran.length);
  assert.deepEqual(
    workerLogs.filter(({ level, route }) => level > 30 && route),
    [],
  );
  await Promise.all([front, ...workers].map((each) => each.close()));
});
