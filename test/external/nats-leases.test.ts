import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect as dial, createServer } from 'node:net';
import { test } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import { Kvm } from '@nats-io/kv';
import { connect } from '@nats-io/transport-node';
import { createApp, Scheduled, Service } from 'tymbal';
import { nats } from 'tymbal/nats';
import { recordLogs } from '../support/serve.fixture.js';
import { eventually, natsCluster, natsServer } from './nats.fixture.js';
import { temporaryFolder } from './programs.fixture.js';

const jetStream = (t, more = '') =>
  natsServer(t, { config: `jetstream { store_dir: "${temporaryFolder(t)}" }\n${more}` });
const HOUR = 3_600_000;

async function instance(t, servers, fixedRate, work = () => {}) {
  const { logs, logger } = recordLogs();
  const state = { runs: 0, warnings: () => logs.filter(({ level, job }) => level > 30 && job).map(({ msg }) => msg) };
  @Service()
  class Billing {
    @Scheduled({ fixedRate, exclusive: true })
    bill() {
      state.runs++;
      return work();
    }
  }
  const app = createApp({ components: [Billing], logger, extensions: [nats({ servers, lease: 600 })] });
  t.after(() => app.close());
  await app.listen(0);
  return Object.assign(state, { close: () => app.close() });
}

/**
 * A relay that answers some writes of a lease with an error, as newer servers do. `choose` gets the write's number, and gives
 * the error's code and whether the server gets the write all the same.
 */
async function refusing(t, broker, choose) {
  let writes = 0;
  const relay = createServer((client) => {
    const upstream = dial(broker.port, '127.0.0.1');
    for (const socket of [client, upstream])
      socket.on('error', () => {}).on('close', () => [client, upstream].forEach((each) => each.destroy()));
    upstream.pipe(client);
    client.on('data', (chunk) => {
      const write = /HPUB (\$KV\.\S+) (\S+) (\d+ \d+\r\n[^]*?"running":\w+\}\r\n)/g;
      const passed = chunk.toString('latin1').replace(write, (whole, subject, inbox, rest) => {
        const { code, stored } = choose(++writes) ?? {};
        if (code === undefined) return whole;
        const answer = JSON.stringify({ error: { err_code: code, description: 'refused' } });
        return `${stored ? `HPUB ${subject} nobody ${rest}` : ''}PUB ${inbox} ${answer.length}\r\n${answer}\r\n`;
      });
      upstream.write(passed, 'latin1');
    });
  }).listen(0, '127.0.0.1');
  t.after(() => relay.close());
  await once(relay, 'listening');
  return { url: `127.0.0.1:${relay.address().port}`, writes: () => writes };
}

async function bucketOf(t, { url }) {
  const connection = await connect({ servers: url });
  t.after(() => connection.close());
  return new Kvm(connection);
}

async function storedLease(t, broker) {
  const bucket = await (await bucketOf(t, broker)).open('tymbal_schedules');
  return (await bucket.get(Buffer.from('Billing.bill').toString('base64url'))).json();
}

for (const code of [10_158, 10_164]) {
  test(`after error ${code}, a turn is taken if the write in flight fails`, async (t) => {
    const broker = await jetStream(t);
    const relay = await refusing(t, broker, (write) => (write === 1 || write === 3 ? { code } : undefined));
    const app = await instance(t, relay.url, HOUR);
    await eventually(() => app.runs > 0, 'a run', 10_000);
    await app.close();
    assert.deepEqual([app.runs, app.warnings(), (await storedLease(t, broker)).running], [1, [], false]);
  });

  test(`after error ${code}, a turn is left to the write in flight if that is stored`, async (t) => {
    const relay = await refusing(t, await jetStream(t), () => ({ code, stored: true }));
    const app = await instance(t, relay.url, HOUR);
    await eventually(() => relay.writes() > 0, 'a write');
    await app.close();
    assert.deepEqual([app.runs, app.warnings()], [0, []]);
  });
}

test('a write that stays in flight for ever is reported', async (t) => {
  const relay = await refusing(t, await jetStream(t), () => ({ code: 10_158 }));
  const app = await instance(t, relay.url, HOUR);
  await eventually(() => app.warnings().length > 0, 'a warning', 10_000);
  assert.match(app.warnings()[0], /left out/);
  assert.equal(app.runs, 0);
});

test('a holder keeps its lease after a renewal that was stored, but not acknowledged', async (t) => {
  const broker = await jetStream(t);
  const relay = await refusing(t, broker, (write) => (write === 2 ? { code: 10_077, stored: true } : undefined));
  const app = await instance(t, relay.url, HOUR, () => eventually(() => relay.writes() > 4, 'renewals'));
  await eventually(() => app.runs > 0, 'a run');
  await app.close();
  assert.deepEqual([app.warnings().length, (await storedLease(t, broker)).running], [1, false]);
});

test('a holder does not write over the lease of an instance that took over', async (t) => {
  const broker = await jetStream(t);
  const theirs = { next: { 0: Date.now() + HOUR }, running: true };
  const buckets = await bucketOf(t, broker);
  const app = await instance(t, broker.url, HOUR, async () => {
    const bucket = await buckets.open('tymbal_schedules');
    await bucket.put(Buffer.from('Billing.bill').toString('base64url'), JSON.stringify(theirs));
  });
  await eventually(() => app.runs > 0, 'a run');
  await app.close();
  assert.deepEqual(await storedLease(t, broker), theirs);
});

test('an account that requires max_bytes gets a bucket', async (t) => {
  const account = `accounts { shop { jetstream { max_bytes_required: true }, users: [{ user: ann, password: x }] } }
    no_auth_user: ann`;
  const app = await instance(t, (await jetStream(t, account)).url, 100);
  await eventually(() => app.runs > 2, 'runs');
  assert.deepEqual(app.warnings(), []);
});

test('a frozen replica of a bucket that allows direct reads costs no run', async (t) => {
  const nodes = await natsCluster(t);
  const buckets = await bucketOf(t, nodes[0]);
  let bucket;
  const create = () => buckets.create('tymbal_schedules', { replicas: 3, history: 1 });
  await eventually(async () => (bucket = await create().catch(() => {})), 'the bucket');
  const { cluster, config } = (await bucket.status()).streamInfo;
  assert.equal(config.allow_direct, true);
  const leader = nodes.find((node) => node.errors().match(/Name: +(\S+)/)[1] === cluster.leader);
  const app = await instance(t, leader.url, 50);
  await setTimeout(4000); // A replica begins to serve direct reads only after a while.
  nodes.find((node) => node !== leader).signal('SIGSTOP');
  const enough = app.runs + 30;
  await eventually(() => app.runs >= enough || app.warnings().length > 0, 'runs');
  assert.deepEqual(app.warnings(), []);
  await app.close();
});
