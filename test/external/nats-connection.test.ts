import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { it } from 'node:test';
import { inspect } from 'node:util';
import { nkeys } from '@nats-io/transport-node';
import { createApp, GetMapping, Offload, PubSub, RestController } from 'tymbal';
import { nats } from 'tymbal/nats';
import { cert, key } from '../support/certificate.fixture.js';
import { until } from '../support/client.fixture.js';
import { recordLogs } from '../support/serve.fixture.js';
import { natsServer } from './nats.fixture.js';
import { freePort, temporaryFolder } from './programs.fixture.js';

const SECRET = 'sesame-0451';

async function start(t, env, { options, components = [] } = {}) {
  const { logs, logger } = recordLogs();
  const app = createApp({ components, logger, config: { env, args: [] }, extensions: [nats(options)] });
  t.after(() => app.close());
  const failure = await app.start().then(
    () => undefined,
    (error) => error,
  );
  assert.ok(!inspect([logs, failure], { depth: 9 }).includes(SECRET));
  if (failure) throw failure;
  return { app, logs, pubSub: app.get(PubSub) };
}

function write(t, text) {
  const file = join(temporaryFolder(t), 'file');
  writeFileSync(file, text);
  return file;
}

it('is off without servers, unless a route or `work` needs them', async (t) => {
  @RestController()
  class Remote {
    @Offload('nats') @GetMapping('/far') far() {}
  }
  const { app, logs } = await start(t, {});
  assert.ok(logs.some(({ msg }) => msg.startsWith('NATS is off')));
  await assert.rejects(app.work(), /NATS_SERVERS/);
  await assert.rejects(start(t, {}, { components: [Remote] }), /GET \/far .*NATS_SERVERS/);
});

it('fails to start with bad settings or no broker', async (t) => {
  const address = `127.0.0.1:${await freePort()}`;
  await assert.rejects(start(t, { NATS_SERVERS: address }), /Cannot connect to NATS at 127.0.0.1/);
  await assert.rejects(start(t, { NATS_SERVERS: `nats://me:${SECRET}@${address}` }), /credentials in its address/);
  await assert.rejects(start(t, { NATS_SERVERS: `http://${address}` }), /not an address/);
  await assert.rejects(start(t, { NATS_SERVERS: address, NATS_CREDS_FILE: SECRET }), /nats.creds-file/);
  await assert.rejects(start(t, { NATS_NAME: 'a.*' }), /nats\.name/);
  await assert.rejects(start(t, {}, { options: { concurrency: 0 } }), /concurrency/);
  await assert.rejects(start(t, {}, { options: { password: SECRET } }), /password/);
});

it('signs in with a password, a token or a creds file', async (t) => {
  const creds = (user) =>
    write(
      t,
      `-----BEGIN NATS USER JWT-----\na.b.c\n------END NATS USER JWT------\n\n` +
        `-----BEGIN USER NKEY SEED-----\n${Buffer.from(user.getSeed())}\n------END USER NKEY SEED------\n`,
    );
  const user = nkeys.createUser();
  for (const [authorization, right, wrong] of [
    [
      `user: me, password: "${SECRET}"`,
      { NATS_USER: 'me', NATS_PASSWORD: SECRET },
      { NATS_USER: 'you', NATS_PASSWORD: SECRET },
    ],
    [`token: "${SECRET}"`, { NATS_TOKEN: SECRET }, { NATS_TOKEN: `${SECRET}!` }],
    [
      `users: [{ nkey: ${user.getPublicKey()} }]`,
      { NATS_CREDS_FILE: creds(user) },
      { NATS_CREDS_FILE: creds(nkeys.createUser()) },
    ],
  ]) {
    const { url } = await natsServer(t, { config: `authorization { ${authorization} }` });
    await (await start(t, { NATS_SERVERS: url, ...right })).app.close();
    await assert.rejects(start(t, { NATS_SERVERS: url, ...wrong }), /Authorization Violation/);
    await assert.rejects(start(t, { NATS_SERVERS: url, NATS_CREDS_FILE: write(t, SECRET) }), /Cannot connect/);
  }
});

it('uses TLS, and does not fall back from it', async (t) => {
  const [certFile, keyFile] = [write(t, cert), write(t, key)];
  const config = `tls { cert_file: "${certFile}", key_file: "${keyFile}", ca_file: "${certFile}", verify: true }`;
  const { url } = await natsServer(t, { config });
  const files = { NATS_TLS_CA_FILE: certFile, NATS_TLS_CERT_FILE: certFile, NATS_TLS_KEY_FILE: keyFile };
  await (await start(t, { NATS_SERVERS: url, ...files })).app.close();
  await assert.rejects(start(t, { NATS_SERVERS: url }), /self.signed/);
  const plain = await natsServer(t);
  await assert.rejects(start(t, { NATS_SERVERS: `tls://127.0.0.1:${plain.port}` }), /tls/);
  await assert.rejects(start(t, { NATS_SERVERS: plain.url, NATS_TLS_REQUIRED: 'true' }), /tls/);
});

it('broadcasts any topic once to each process of the same name, and again after a restart', async (t) => {
  const broker = await natsServer(t, { config: 'max_payload: 4096' });
  const env = { NATS_SERVERS: broker.url };
  const apps = [await start(t, env), await start(t, env), await start(t, env, { options: { name: 'other' } })];
  const topics = [
    'a.b',
    'a.*',
    '>',
    '',
    'a b\r\nPING',
    'a%2eb',
    'é\ud800',
    'é\ud801',
    'x'.repeat(9000),
    'x'.repeat(9001),
  ];
  const heard = apps.map(({ pubSub }) => {
    const messages = [];
    for (const [index, topic] of topics.entries())
      pubSub.subscribe(topic, (message) => messages.push([index, message]));
    return messages;
  });
  const [first, second] = apps.map(({ pubSub }) => pubSub);
  let pings = 0;
  for (const each of [first, second]) each.subscribe('ping', () => pings++);
  const crosses = async (from) => {
    const before = pings;
    let sent = 0;
    await until(() => pings > before + sent || (sent++, from.publish('ping', 0)));
  };
  const exchange = async () => {
    for (const messages of heard) messages.length = 0;
    await crosses(first);
    for (const [index, topic] of topics.entries()) first.publish(topic, index);
    await until(() => heard[1].length >= topics.length);
    await crosses(second);
    const expected = topics.map((_, index) => [index, index]);
    assert.deepEqual(heard, [expected, expected, []]);
  };
  await exchange();
  assert.throws(() => first.publish('a.b', 'x'.repeat(5000)), /max_payload is 4096/);

  await broker.stop();
  await until(() => apps[0].logs.some(({ msg }) => msg.startsWith('Lost')));
  first.publish('a.b', 'local only');
  assert.deepEqual(heard[0].at(-1), [0, 'local only']);
  await natsServer(t, { port: broker.port });
  await exchange();
});
