import assert from 'node:assert/strict';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { test } from 'node:test';
import { until } from './support/client.fixture.js';
import { launch, root } from './support/process.fixture.js';

const example = (t, name, env) =>
  launch(t, [join(root, 'build/examples', name, 'src/main.js')], { env, cwd: join(root, 'examples', name) });
const proxy = async (t, env) => Number((await example(t, 'proxy', env).printed(/Proxying port (\d+)/))[1]);
const talk = async (port, text) => Buffer.concat(await connect(port, '127.0.0.1').end(text).toArray()).toString();

test('the proxy runs with nothing else started', async (t) => {
  assert.equal(await talk(await proxy(t, { UPSTREAM_PORT: undefined, UPSTREAM_HOST: undefined }), 'a\nb\n'), 'A\nB\n');
});

test('the proxy gives each client its own replies, over a fixed number of connections', async (t) => {
  const [held, sockets] = [[], []];
  const upstream = createServer({ noDelay: true }, (socket) => {
    sockets.push(socket);
    createInterface({ input: socket })
      .on('error', () => {})
      .on('line', (line) => (line === 'hold' ? held.push(socket) : socket.write(`re ${line}\n`)));
    socket.on('error', () => {});
  });
  await once(upstream.listen(0, '127.0.0.1'), 'listening');
  t.after(() => upstream.close());
  const port = await proxy(t, {
    UPSTREAM_HOST: '127.0.0.1',
    UPSTREAM_PORT: upstream.address().port,
    CONNECTIONS: 2,
    REPLY_TIMEOUT: 1000,
  });
  const crowd = () =>
    Promise.all(
      Array.from({ length: 40 }, async (_, n) =>
        assert.equal(await talk(port, `${n}a\n${n}b\n`), `re ${n}a\nre ${n}b\n`),
      ),
    );
  await crowd();

  const leaver = connect(port, '127.0.0.1');
  leaver.write('hold\n');
  await until(() => held.length === 1);
  leaver.resetAndDestroy();
  assert.equal(await talk(port, 'meanwhile\n'), 're meanwhile\n');
  held[0].write('for the client that left\n');
  await crowd();
  assert.equal(sockets.length, 2);

  assert.match(await talk(port, 'hold\na\rb\nnext\n'), /^ERROR .* in time.\nERROR .* CR.\nre next\n$/);
  held[1].write('too late\n');
  await crowd();
  assert.equal(sockets.length, 3);
});

test('the tracker serves the latest TCP and UDP reports, within its capacity, whatever else is sent', async (t) => {
  const tracker = await example(t, 'tracker', {
    TRACKER_TCP_PORT: 0,
    TRACKER_UDP_PORT: 0,
    TRACKER_CAPACITY: 2,
  }).listening();
  const [tcpPort, udpPort] = (await tracker.printed(/TCP (\d+) and UDP (\d+)/)).slice(1).map(Number);
  const [tcp, udp] = [connect(tcpPort, '127.0.0.1').on('error', () => {}), createSocket('udp4').bind(0, '127.0.0.1')];
  t.after(() => [tcp.destroy(), udp.close()]);
  const report = (id, lat) => JSON.stringify({ id, lat, lon: 8 });
  const bad = ['', '{', 'null', report('a', 91), report('a', 1).padEnd(300)];
  const state = async () => (await tracker.send('GET', '/positions')).json;

  for (const text of [report('a', 1), report('b', 2), ...bad, report('a', 3)]) {
    tcp.write(Buffer.concat([Buffer.of(text.length >> 8, text.length & 255), Buffer.from(text)]));
  }
  await until(async () => (await tracker.send('GET', '/positions/a')).json.lat === 3);
  for (const text of [...bad, report('c', 4)]) udp.send(text, udpPort, '127.0.0.1');
  await until(async () => (await tracker.send('GET', '/positions/c')).status === 200);
  assert.deepEqual(await state(), {
    positions: [report('a', 3), report('c', 4)].map((text) => JSON.parse(text)),
    rejected: 10,
  });

  tracker.child.kill('SIGTERM');
  assert.equal(await tracker.exited, 0, tracker.output);
});
