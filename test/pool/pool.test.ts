import assert from 'node:assert/strict';
import { connect } from 'node:net';
import { it } from 'node:test';
import { BroadcastChannel } from 'node:worker_threads';
import { createApp, GetMapping, Offload, RestController } from 'tymbal';
import { until } from '../support/client.fixture.js';
import { onCodec } from '../support/serve.fixture.js';
import { Counter, Fragile, Hasher, Locator, Session, Streaming, Work } from './controllers.fixture.js';

async function start(t, pool) {
  const server = await onCodec({ components: [Counter, Session, Work], pool });
  t.after(server.close);
  const logged = (msg) => until(() => server.logs.find((line) => line.msg === msg), msg);
  return { ...server, logged, get: (path) => server.send('GET', path) };
}

function release() {
  const channel = new BroadcastChannel('release');
  channel.postMessage('go');
  channel.close();
}

it('injects in a thread, which has singletons of its own', async (t) => {
  const { get } = await start(t, { size: 1 });
  await get('/thread');
  const { threadId, count } = (await get('/thread')).json;
  assert.ok(threadId > 0);
  assert.equal(count, 2);
  assert.deepEqual((await get('/main')).json, { threadId: 0, count: 0 });
});

it('shows a thread the headers as they were sent, or as an interceptor left them', async (t) => {
  const { port } = await start(t, { size: 1 });
  const lines =
    'Host:a\r\nX-Twice: \t1 \r\nx-twice:\r\nCookie: a=1\r\nCOOKIE: b=2\r\nLast-Event-ID: é\r\nConnection: close';
  const headers = { host: 'a', 'x-twice': '1, ', cookie: 'a=1; b=2', 'last-event-id': 'é', connection: 'close' };
  for (const [query, added] of Object.entries({ sent: {}, changed: { 'x-added': 'yes' } })) {
    const socket = connect(port);
    socket.write(`GET /headers?${query} HTTP/1.1\r\n${lines}\r\n\r\n`);
    const [, body] = String(Buffer.concat(await socket.toArray())).split('\r\n\r\n');
    assert.deepEqual(JSON.parse(body), ['1, ', 'a=1; b=2', 'é', { ...headers, ...added }]);
  }
});

it("keeps one call's enterWith from the calls that follow it on a thread", async (t) => {
  const { get } = await start(t, { size: 1 });
  const answers = [await get('/enter'), ...(await Promise.all([get('/enter'), get('/enter'), get('/enter')]))];
  assert.deepEqual(
    answers.map(({ text }) => text),
    Array(4).fill('nobody'),
  );
});

for (const [path, status] of [
  ['/exit', 500],
  ['/crash', 500],
  ['/spin', 504],
]) {
  it(`answers ${path} with ${status}, replaces the thread, and loses no other request`, async (t) => {
    const { get, logged } = await start(t, { size: 2 });
    const held = get('/hold');
    await logged('holding');
    const answers = await Promise.all([get(path), get('/quick'), get(path), get('/quick'), get('/thread')]);
    assert.deepEqual(
      answers.map((answer) => answer.status),
      [status, 200, status, 200, 200],
    );
    release();
    assert.equal((await held).text, 'released');
  });
}

it('refuses with 503 when the queue is full, and serves what was queued', async (t) => {
  const { get, logged } = await start(t, { size: 1, queue: 1 });
  const held = get('/hold');
  await logged('holding');
  const rivals = [get('/thread'), get('/thread')];
  const refused = await Promise.race(rivals);
  assert.deepEqual([refused.status, refused.headers['retry-after']], [503, '1']);
  release();
  assert.deepEqual((await Promise.all([held, ...rivals])).map(({ status }) => status).sort(), [200, 200, 503]);
});

it('aborts the signal in the thread when the client leaves', async (t) => {
  const { port, logged } = await start(t, { size: 1 });
  const socket = connect(port, '127.0.0.1');
  socket.write('GET /wait HTTP/1.1\r\nHost: a\r\n\r\n');
  const { requestId } = await logged('waiting');
  socket.destroy();
  assert.equal((await logged('aborted')).requestId, requestId);
});

it('names what cannot cross a thread', async (t) => {
  const { get, logs } = await start(t, { size: 1 });
  const causes = {
    '/stream': /a stream/,
    '/attribute': /"session".*instance of Counter/,
    '/custom': /Parameter 1.*instance of Counter/,
  };
  for (const [path, cause] of Object.entries(causes)) {
    const { requestId } = (await get(path)).json;
    assert.match(logs.find((line) => line.requestId === requestId).err.message, cause);
  }
});

it('refuses at start-up what it can see will not work', async () => {
  await assert.rejects(createApp({ components: [Streaming], logger: false }).listen(0), (error) => {
    assert.deepEqual(error.problems.map(({ code }) => code).sort(), [
      'TYMBAL_CANNOT_OFFLOAD',
      'TYMBAL_CANNOT_OFFLOAD',
      'TYMBAL_UNKNOWN_EXECUTOR',
    ]);
    assert.match(error.message, /Streaming\.helper[^]*Streaming\.numbers[^]*Streaming\.lost/);
    return true;
  });
  await assert.rejects(
    createApp({ components: [Fragile], logger: false }).listen(0),
    /TYMBAL_POOL_FAILED[^]*not in a thread/,
  );
});

it('starts no thread unless a route needs one, and runs a user’s own executor', async (t) => {
  @RestController()
  class Queued {
    @Offload('mine') @GetMapping('/:n') double(n: number) {
      return n * 2;
    }
  }
  const events = [];
  const onWorker = () => events.push('worker');
  process.on('worker', onWorker);
  t.after(() => process.off('worker', onWorker));
  const mine = {
    start: (routes) => events.push(`start ${routes[0].path}`),
    execute: async ({ run, context }) => [context.path, run()],
    close: () => events.push('close'),
  };
  const server = await onCodec({ components: [Queued], executors: { mine } });
  assert.deepEqual((await server.send('GET', '/21')).json, ['/21', 42]);
  await server.close();
  assert.deepEqual(events, ['start /:n', 'close']);
});

for (const beanFactory of [undefined, 'prototype']) {
  it(`runs a bean's async method on a thread, under the ${beanFactory ?? 'singleton'} factory`, async (t) => {
    const { app, close } = await onCodec({ components: [Hasher, Locator], beanFactory, pool: { size: 1 } });
    t.after(close);
    assert.ok((await app.get(Locator).where()) > 0);
    const hasher = app.get(Hasher);
    const { threadId, hex } = await hasher.hash(Buffer.from('ab'));
    assert.deepEqual([threadId > 0, hex, hasher.warmedUpOn], [true, '6162', 0]);
    await assert.rejects(hasher.hash(Buffer.alloc(0)), { name: 'HttpError', status: 422 });
    await assert.rejects(hasher.hash(new Counter()), /Argument 1 of Hasher.hash .* instance of Counter/);
  });
}
