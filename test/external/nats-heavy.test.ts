import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, it } from 'node:test';
import { setTimeout as delay } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { nkeys } from '@nats-io/transport-node';
import { generate } from 'selfsigned';
import { launch } from '../support/process.fixture.js';
import { eventually, natsCluster, natsServer } from './nats.fixture.js';
import { temporaryFolder } from './programs.fixture.js';

const program = fileURLToPath(new URL('nats-heavy-program.fixture.js', import.meta.url));
const LARGE = 'x'.repeat(900_000);

function fleet(t, brokers, common) {
  const RECORD = join(temporaryFolder(t), 'record');
  writeFileSync(RECORD, '');
  const NATS_SERVERS = brokers.map(({ url }) => url).join();
  const run = (ROLE, env) => launch(t, [program], { env: { NATS_SERVERS, RECORD, ROLE, ...common, ...env } });
  return {
    run,
    start: (...args) => run(...args).listening(),
    ran: () => readFileSync(RECORD, 'utf8').split('\n').slice(0, -1),
  };
}

const hold = (front, id, ms, body = 'x') =>
  front.send('POST', `/hold?id=${id}&ms=${ms}`, { body, headers: { 'content-type': 'text/plain' } });
const readiness = async (running) => (await running.send('GET', '/health/ready')).status;
const times = (count, make) => Promise.all(Array.from({ length: count }, (_, index) => make(index)));
const inUse = (brokers, { output }) =>
  brokers.find(({ port }) => output.includes(`Connected to NATS at 127.0.0.1:${port}`));

describe('heavy work', () => {
  it('sends each reply as its call ends, and skips calls that are past their deadline', async (t) => {
    const { start, ran } = fleet(t, [await natsServer(t)], { NATS_TIMEOUT: '3700' });
    const [front, worker] = await Promise.all([start('front'), start('worker')]);
    worker.child.kill('SIGSTOP');
    const replies = times(6, (id) => hold(front, id, 1000));
    await eventually(async () => (await readiness(front)) === 200, 'the calls to be sent');
    worker.child.kill('SIGCONT');
    assert.deepEqual((await replies).map(({ status }) => status).sort(), [200, 200, 200, 504, 504, 504]);
    assert.equal((await hold(front, 'last', 0)).status, 200);
    assert.equal(ran().length, 5);
  });

  it('keeps reading while its pool computes', async (t) => {
    const { start, ran } = fleet(t, [await natsServer(t, { config: 'write_deadline: "1s"' })], { NATS_POOL: 'true' });
    const [front, worker] = await Promise.all([start('front'), start('worker')]);
    const long = hold(front, 'long', 4000);
    await eventually(() => ran().length > 0, 'the long call');
    const others = times(10, (id) => hold(front, id, 0, LARGE));
    assert.equal(await readiness(worker), 200);
    for (const { json } of [await long, ...(await others)]) assert.equal(json.isMainThread, false);
    assert.doesNotMatch(front.output, /worker pool/);
  });

  it('ends a call on the pool at its deadline', async (t) => {
    const { start } = fleet(t, [await natsServer(t)], { NATS_POOL: 'true' });
    const [hasty, patient] = await Promise.all([
      start('front', { NATS_TIMEOUT: '300' }),
      start('front'),
      start('worker'),
    ]);
    assert.equal((await hold(hasty, 'endless', 600_000)).status, 504);
    assert.equal((await hold(patient, 'next', 0)).status, 200);
  });

  for (const NATS_POOL of ['true', 'false']) {
    it(`gives waiting calls to an idle worker, with pool ${NATS_POOL}`, async (t) => {
      const { start, ran } = fleet(t, [await natsServer(t)], { NATS_POOL });
      const [front] = await Promise.all([start('front'), start('worker')]);
      const replies = times(16, (id) => hold(front, id, 400));
      await eventually(() => ran().length > 0, 'the first call');
      const { child } = await start('worker');
      const pids = (await replies).map(({ json }) => json.pid);
      assert.ok(pids.filter((pid) => pid === child.pid).length >= 2 && !pids.includes(undefined), String(pids));
      assert.equal(ran().length, 16);
    });
  }
});

describe('faults of the broker', { concurrency: 2 }, () => {
  it('fails over from a frozen broker with large calls unsent', async (t) => {
    const brokers = [await natsServer(t), await natsServer(t)];
    const front = await fleet(t, brokers, { NATS_TIMEOUT: '1000' }).start('front');
    inUse(brokers, front).signal('SIGSTOP');
    await times(12, (id) => hold(front, id, 0, LARGE));
    assert.equal(await readiness(front), 503);
    await eventually(() => /does not answer[^]*Reconnected/.test(front.output), 'the failover', 25_000);
    assert.equal(await readiness(front), 200);
  });

  it('recovers, and runs no call twice, when a node of three is killed and another frozen', async (t) => {
    const nodes = await natsCluster(t);
    const { start, ran } = fleet(t, nodes, { NATS_TIMEOUT: '1000' });
    const [front, ...workers] = await Promise.all([start('front'), start('worker'), start('worker')]);
    const counts = { answered: 0, failed: 0 };
    let [sent, streak, loading] = [0, 0, true];
    const load = times(4, async () => {
      for (; sent < 30_000; await delay(10)) {
        if (!loading) return;
        const { status } = await hold(front, sent++, 0);
        assert.ok([200, 503, 504].includes(status), String(status));
        counts[status === 200 ? 'answered' : 'failed']++;
        streak = status === 200 ? streak + 1 : 0;
      }
    });
    const recovered = () => ((streak = 0), eventually(() => streak >= 300, 'calls to succeed again'));
    try {
      await recovered();
      const killed = inUse(nodes, workers[0]);
      await killed.stop('SIGKILL');
      await recovered();
      t.diagnostic(`After the kill: ${JSON.stringify(counts)}`);
      const port = [...front.output.matchAll(/onnected to NATS at 127.0.0.1:(\d+)/g)].at(-1)[1];
      const frozen = nodes.find((node) => node.port === Number(port));
      frozen.signal('SIGSTOP');
      await eventually(() => /does not answer[^]*Reconnected/.test(front.output), 'the failover');
      const before = counts.answered;
      await eventually(() => counts.answered > before + 10, 'answers from the last node');
      // Until the frozen node is gone, the last one may go on sending it the share of the workers that it had.
      await frozen.stop('SIGKILL');
      await recovered();
    } finally {
      loading = false;
      await load;
    }
    const twice = ran().length - new Set(ran()).size;
    t.diagnostic(`After the freeze: ${JSON.stringify({ ...counts, twice })}`);
    assert.equal(twice, 0);
  });

  it('fails the start when its subscription is denied, and is not ready while it is denied later', async (t) => {
    const rules = (deny) =>
      `authorization { users: [{ user: a, password: b, permissions: { subscribe: { deny: "${deny}" } } }] }`;
    const broker = await natsServer(t, { config: rules('tymbal.call.>') });
    const { run, start } = fleet(t, [broker], { NATS_USER: 'a', NATS_PASSWORD: 'b' });
    const refused = run('worker');
    assert.equal(await refused.exited, 1);
    assert.match(refused.output, /Permissions Violation/);
    broker.reload(rules('tymbal.share.>'));
    const [front, worker] = await Promise.all([start('front'), start('worker')]);
    assert.equal(await readiness(worker), 200);
    broker.reload(rules('tymbal.call.>'));
    await eventually(async () => (await readiness(worker)) === 503, 'not ready');
    assert.match(worker.output, /Permissions Violation for Subscription to ..tymbal.call/);
    broker.reload(rules('other'));
    await eventually(async () => (await readiness(worker)) === 200, 'ready');
    assert.equal((await hold(front, 'again', 0)).status, 200);
  });

  it('checks a certificate against the address, and reads rotated files again', async (t) => {
    const folder = temporaryFolder(t);
    const write = (name, text) => (writeFileSync(join(folder, name), text), join(folder, name));
    const identity = async (altName) => {
      const extensions = [
        { name: 'basicConstraints', cA: true },
        { name: 'subjectAltName', altNames: [altName] },
      ];
      const pems = await generate([{ name: 'commonName', value: 'broker' }], {
        keyType: 'ec',
        algorithm: 'sha256',
        extensions,
      });
      const user = nkeys.createUser();
      const creds = `-----BEGIN JWT-----\na.b.c\n------END JWT------\n\n-----BEGIN SEED-----\n${Buffer.from(user.getSeed())}\n------END SEED------\n`;
      return {
        config: `tls { cert_file: "${write('cert', pems.cert)}", key_file: "${write('key', pems.private)}" }\nauthorization { users: [{ nkey: ${user.getPublicKey()} }] }`,
        trust: () => ({ NATS_TLS_CA_FILE: write('ca', pems.cert) }),
        sign: () => ({ NATS_CREDS_FILE: write('creds', creds) }),
      };
    };
    const named = await identity({ type: 2, value: 'localhost' });
    const wrong = fleet(t, [await natsServer(t, named)], { ...named.trust(), ...named.sign() }).run('front');
    assert.equal(await wrong.exited, 1);
    assert.match(wrong.output, /IP: 127.0.0.1 is not in the cert/);

    const first = await identity({ type: 7, ip: '127.0.0.1' });
    const broker = await natsServer(t, first);
    const front = await fleet(t, [broker], { ...first.trust(), ...first.sign() }).start('front');
    await broker.stop();
    const second = await identity({ type: 7, ip: '127.0.0.1' });
    await natsServer(t, { ...second, port: broker.port });
    await front.printed(/Cannot reconnect.*certificate/);
    assert.equal(await readiness(front), 503);
    write('creds', 'half written');
    second.trust();
    await front.printed(/creds-file[^]*Authorization Violation/);
    second.sign();
    await front.printed(/Reconnected/);
  });
});

describe('an exclusive job', () => {
  const jetStream = (t, port?) => natsServer(t, { port, config: `jetstream { store_dir: "${temporaryFolder(t)}" }` });
  const runs = (ran) => ran().map((line) => line.split(' ').map(Number));

  it('needs JetStream, but nothing in one process', async (t) => {
    const JOB = '{"fixedRate":50}';
    const refused = fleet(t, [await natsServer(t)], { JOB }).run();
    assert.equal(await refused.exited, 1);
    assert.match(refused.output, /needs JetStream/);
    const { start, ran } = fleet(t, [], { JOB });
    await start();
    await eventually(() => ran().length > 1, 'two runs');
  });

  it('runs once for each due time on a cluster, also when a node dies', async (t) => {
    const nodes = await natsCluster(t);
    const { start, ran } = fleet(t, nodes, { JOB: '{"cron":"* * * * * *"}', NATS_LEASE: '600' });
    const instances = await times(5, () => start());
    await eventually(() => ran().length >= 6, 'six runs');
    await inUse(nodes, instances[0]).stop('SIGKILL');
    await eventually(() => ran().length >= 10, 'ten runs');
    // A run may start late, but the runs can never outnumber the seconds.
    const seconds = runs(ran).map(([time]) => Math.floor(time / 1000));
    assert.ok(
      seconds.every((second, index) => second - seconds[0] >= index),
      String(seconds),
    );
  });

  it('goes on when the broker comes back without its store', async (t) => {
    const broker = await jetStream(t);
    const { start, ran } = fleet(t, [broker], { JOB: '{"fixedRate":200}' });
    await start();
    await broker.stop();
    await jetStream(t, broker.port);
    const before = ran().length;
    await eventually(() => ran().length > before + 1, 'more runs');
  });

  it('keeps a fixed delay between runs of all instances', async (t) => {
    const { start, ran } = fleet(t, [await jetStream(t)], { JOB: '{"fixedDelay":300}', JOB_TIME: '100' });
    await times(3, () => start());
    await eventually(() => ran().length >= 6, 'six runs');
    assert.ok(
      runs(ran).every(([time], index, all) => index === 0 || time - all[index - 1][0] >= 395),
      String(ran()),
    );
  });

  it('stays with a living holder, and is taken over from a dead one', async (t) => {
    const { start, ran } = fleet(t, [await jetStream(t)], {
      JOB: '{"fixedRate":100}',
      JOB_TIME: '600000',
      NATS_LEASE: '1500',
    });
    const instances = await times(3, () => start());
    await eventually(() => ran().length > 0 && Date.now() - runs(ran)[0][0] > 3500, 'two lease times');
    assert.equal(ran().length, 1);
    process.kill(runs(ran)[0][1], 'SIGKILL');
    await eventually(() => instances.some(({ output }) => output.includes('Took over')), 'the takeover');
    await eventually(() => ran().length === 2, 'the second run');
  });
});
