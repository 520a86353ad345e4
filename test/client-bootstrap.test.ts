import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { test } from 'node:test';
import { setImmediate } from 'node:timers/promises';
import { createServer as createTlsServer } from 'node:tls';
import { Bootstrap, ChannelPromise } from 'tymbal/http';
import { cert, key } from './support/certificate.fixture.js';
import { until } from './support/client.fixture.js';

async function listen(t, server, host = '127.0.0.1') {
  const sockets = [];
  server.on('connection', (socket) => sockets.push(socket.on('error', () => {})));
  await once(server.listen(0, host), 'listening');
  t.after(() => [server.close(), sockets.forEach((socket) => socket.destroy())]);
  return { port: server.address().port, sockets };
}
const greeter = () => createServer((socket) => socket.end('hello'));
const silent = () => createServer((socket) => socket.resume());
const resolvesTo =
  (...addresses) =>
  (_name, _options, done) =>
    process.nextTick(
      done,
      null,
      addresses.map((address) => ({ address, family: address.includes(':') ? 6 : 4 })),
    );
const connect = (options, ...target) => new Bootstrap({ initChannel() {}, ...options }).connect(...target);

/** What the server says first, read by a handler that is added late. */
async function greeting(options, ...target) {
  const heard = new ChannelPromise();
  const initChannel = async ({ pipeline }) => {
    for (let turn = 0; turn < 5; turn++) await setImmediate();
    pipeline.addLast({ channelRead: (_, bytes) => heard.succeed(String(bytes)) });
  };
  const channel = await connect({ initChannel, ...options }, ...target);
  return heard.finally(() => channel.abort());
}

test('connects by default host, by name, and through whichever family answers', async (t) => {
  const [four, six] = [await listen(t, greeter()), await listen(t, greeter(), '::1')];
  assert.equal(await greeting({}, four.port), 'hello');
  assert.equal(await greeting({}, four.port, 'localhost'), 'hello');
  assert.equal(await greeting({ lookup: resolvesTo('::1', '127.0.0.1') }, four.port, 'localhost'), 'hello');
  assert.equal(await greeting({ lookup: resolvesTo('127.0.0.1', '::1') }, six.port, 'localhost'), 'hello');
});

test('a failure names its target and its cause', async (t) => {
  const server = silent();
  const { port } = await listen(t, server);
  server.close();
  await assert.rejects(connect({ lookup: resolvesTo('127.0.0.1', '::1') }, port, 'localhost').then(), {
    name: 'ConnectError',
    code: 'ECONNREFUSED',
    message: /localhost:\d+: .*127\.0\.0\.1.*::1/,
  });
  const lookup = (_name, _options, done) => done(Object.assign(new Error('unknown'), { code: 'ENOTFOUND' }));
  await assert.rejects(connect({ lookup }, port, 'localhost').then(), { name: 'ConnectError', code: 'ENOTFOUND' });
  await assert.rejects(connect({}, 70_000).then(), { code: 'ERR_SOCKET_BAD_PORT' });
});

test('TLS sends SNI for names, and verifies the chain and the name', async (t) => {
  const { port } = await listen(
    t,
    createTlsServer({ key, cert }, (socket) => socket.end(`${socket.servername}`)),
  );
  const trusting = { tls: { ca: cert }, lookup: resolvesTo('127.0.0.1') };
  assert.equal(await greeting(trusting, port, 'localhost'), 'localhost');
  assert.equal(await greeting(trusting, port), 'false');
  await assert.rejects(connect({ tls: true }, port).then(), { name: 'ConnectError', code: /SELF_SIGNED/ });
  await assert.rejects(connect(trusting, port, 'other.test').then(), { code: 'ERR_TLS_CERT_ALTNAME_INVALID' });
});

test('the timeout covers resolution', () =>
  assert.rejects(connect({ lookup() {}, connectTimeout: 20 }, 1, 'localhost').then(), { name: 'ConnectTimeoutError' }));

for (const [stage, options] of Object.entries({
  'the handshake': { tls: true },
  initChannel: { initChannel: () => new Promise(() => {}) },
})) {
  test(`a timeout or a cancellation during ${stage} closes the socket`, async (t) => {
    const { port, sockets } = await listen(t, silent());
    const future = connect(options, port);
    await until(() => sockets.length === 1);
    assert.ok(future.cancel());
    await assert.rejects(connect({ ...options, connectTimeout: 200 }, port).then(), { name: 'ConnectTimeoutError' });
    await until(() => sockets.length === 2 && sockets.every((socket) => socket.destroyed));
  });
}

test('a name that resolves after the cancellation is not dialled', async (t) => {
  const { port, sockets } = await listen(t, greeter());
  let answer;
  connect({ lookup: (...args) => (answer = () => resolvesTo('127.0.0.1')(...args)) }, port, 'localhost').cancel();
  answer();
  await greeting({}, port);
  assert.equal(sockets.length, 1);
});

test('an initChannel that throws fails the future and closes the socket', async (t) => {
  const { port, sockets } = await listen(t, silent());
  await assert.rejects(connect({ initChannel: () => assert.fail('broken') }, port).then(), /broken/);
  await until(() => sockets[0]?.destroyed);
});
