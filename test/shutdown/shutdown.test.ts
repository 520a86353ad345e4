import assert from 'node:assert/strict';
import { once } from 'node:events';
import { Agent } from 'node:http';
import { connect, createServer } from 'node:net';
import { describe, it } from 'node:test';
import { fileURLToPath } from 'node:url';
import { until } from '../support/client.fixture.js';
import { launch } from '../support/process.fixture.js';

const program = fileURLToPath(new URL('./shop.fixture.js', import.meta.url));
const start = (t, env) => launch(t, [program], { env }).listening();
const said = (shop, who) =>
  [...shop.output.matchAll(new RegExp(`^${who}: (.*)`, 'gm'))]
    .map(([, text]) => text)
    .filter((text) => text !== 'counting');

describe('shutdown', { concurrency: 2 }, () => {
  for (const [signal, FACTORY, TRANSPORT] of [
    ['SIGTERM', undefined],
    ['SIGINT', 'prototype', 'node'],
  ]) {
    it(`on ${signal} finishes what is running, queued or half sent, then destroys beans in reverse`, async (t) => {
      const shop = await start(t, { FACTORY, TRANSPORT });
      const [idle, partial] = [connect(shop.port, '127.0.0.1').resume(), connect(shop.port, '127.0.0.1')];
      const idleClosed = once(idle, 'close');
      partial.write('POST /echo HTTP/1.1\r\nHost: a\r\nContent-Ty');
      const pending = ['/count?delay=500', ...Array(3).fill('/pooled?delay=200')].map((path) => shop.send('GET', path));
      await Promise.all([shop.printed(/main: counting/), shop.printed(/thread: counting/)]);
      shop.child.kill(signal);

      await idleClosed;
      await assert.rejects(shop.send('GET', '/count'), { code: 'ECONNREFUSED' });
      partial.write('pe: text/plain\r\nContent-Length: 2\r\n\r\nhi');
      assert.match(Buffer.concat(await partial.toArray()).toString(), /^HTTP\/1.1 200[^]*connection: close[^]*hi$/i);
      assert.deepEqual(
        (await Promise.all(pending)).map(({ text }) => text),
        Array(4).fill('counted'),
      );
      assert.equal(await shop.exited, 0);
      for (const who of ['main', 'thread'])
        assert.deepEqual(said(shop, who), ['database open', 'orders saved', 'database closed']);
      assert.match(shop.output, /"msg":"Stopped"}\n$/);
    });
  }

  it('loses no request of busy keep-alive clients', async (t) => {
    const shop = await start(t);
    let answered = 0;
    const client = async () => {
      const agent = new Agent({ keepAlive: true, maxSockets: 1 });
      for (let sent = 0; sent < 20_000; sent++) {
        const { status, headers } = await shop.send('GET', '/count', { agent });
        assert.equal(status, 200);
        answered++;
        if (headers.connection === 'close') return 'told to leave';
      }
    };
    const clients = Promise.all(Array.from({ length: 32 }, client));
    await until(() => answered > 1000);
    shop.child.kill('SIGTERM');
    assert.deepEqual(await clients, Array(32).fill('told to leave'));
    assert.equal(await shop.exited, 0);
  });

  it('answers the connections that were still waiting to be accepted', async (t) => {
    const shop = await start(t);
    shop.child.kill('SIGSTOP');
    const sockets = Array.from({ length: 50 }, () => connect(shop.port, '127.0.0.1'));
    await Promise.all(
      sockets.map((socket) => new Promise((sent) => socket.write('GET /count HTTP/1.1\r\nHost: a\r\n\r\n', sent))),
    );
    shop.child.kill('SIGTERM');
    shop.child.kill('SIGCONT');
    for (const socket of sockets) assert.match(Buffer.concat(await socket.toArray()).toString(), /counted$/);
  });

  for (const [path, began] of [
    ['/count?delay=60000', /counting/],
    ['/spin', /spinning/],
  ]) {
    it(`cuts ${path} at the deadline, says so, and still destroys the beans`, async (t) => {
      const shop = await start(t, { DEADLINE: '500' });
      const cut = assert.rejects(shop.send('GET', path));
      await shop.printed(began);
      shop.child.kill('SIGTERM');
      await cut;
      assert.equal(await shop.exited, 1);
      assert.match(shop.output, /deadline passed while waiting for 1 open connections[^]*main: database closed/);
    });
  }

  it('names a bean whose hook hangs', async (t) => {
    const shop = await start(t, { DEADLINE: '500', FAULT: 'destroy' });
    shop.child.kill('SIGTERM');
    assert.equal(await shop.exited, 1);
    assert.match(shop.output, /waiting for the bean Orders/);
  });

  it('exits at once on a second signal', async (t) => {
    const shop = await start(t, { FAULT: 'destroy' });
    shop.child.kill('SIGINT');
    await shop.printed(/main: orders saved/);
    // A repeat within moments is taken for npm's echo of the first.
    await until(() => !shop.child.kill('SIGINT'));
    assert.equal(await shop.exited, 130);
  });

  it('undoes a failed start, and exits non-zero', async (t) => {
    const broken = launch(t, [program], { env: { FAULT: 'start' } });
    assert.equal(await broken.exited, 1);
    assert.deepEqual(said(broken, 'main'), ['database open', 'database closed']);
    assert.match(broken.output, /TYMBAL_BEAN_FAILED.*Orders.*no orders table/);

    const holder = createServer().listen(0, '127.0.0.1');
    t.after(() => holder.close());
    await once(holder, 'listening');
    const late = launch(t, [program], { env: { PORT: String(holder.address().port) } });
    assert.equal(await late.exited, 1);
    assert.match(late.output, /main: database closed[^]*TYMBAL_PORT_IN_USE/);
  });
});
