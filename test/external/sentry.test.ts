import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { it } from 'node:test';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { launch } from '../support/process.fixture.js';
import { outside, recipes } from './recipes.fixture.js';

const { out } = recipes('sentry');
const failing = fileURLToPath(new URL('sentry.fixture.js', import.meta.url));

/** Runs a program under the recipe's set-up, with a DSN on loopback. */
async function start(t, program, env?) {
  const events = [];
  const collector = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray());
    const envelope = request.headers['content-encoding'] === 'gzip' ? gunzipSync(body) : body;
    const items = String(envelope).split('\n').filter(Boolean);
    events.push(...items.map((line) => JSON.parse(line)).filter((item) => item.exception));
    response.end('{}');
  }).listen(0, '127.0.0.1');
  await once(collector, 'listening');
  t.after(() => collector.close().closeAllConnections());
  const SENTRY_DSN = `http://key@127.0.0.1:${collector.address().port}/1`;
  const args = ['--import', join(out, 'instrument.js'), program];
  const running = await launch(t, args, { cwd: outside, env: { SENTRY_DSN, ...env } }).listening();
  const stop = async () => {
    running.child.kill('SIGTERM');
    await running.exited;
    return events;
  };
  return { ...running, events, stop };
}

const messageOf = (event) => event.exception.values.at(-1).value;
const usersByMessage = (events) => Object.fromEntries(events.map((event) => [messageOf(event), event.user?.id]));

it("the recipe reports a route's errors, with their own users and no secrets", async (t) => {
  const { send, stop } = await start(t, join(out, 'main.js'));
  const headers = { 'x-user': 'ann', authorization: 'Bearer hunter2', cookie: 'who=hunter2' };
  await send('GET', '/orders/1?token=hunter2&page=2', { headers });
  await send('GET', '/orders/2');
  const events = await stop();
  assert.deepEqual(usersByMessage(events), {
    'Order 1 could not be read.': 'ann',
    'Order 2 could not be read.': undefined,
  });
  const { transaction, request, exception } = events.find((event) => event.user?.id === 'ann');
  assert.deepEqual([transaction, exception.values[0].mechanism.type], ['GET /orders/:id', 'auto.http.tymbal']);
  assert.match(request.query_string, /page=2/);
  assert.doesNotMatch(JSON.stringify(request), /hunter2/);
});

for (const TRANSPORT of ['tymbal', 'node']) {
  it(`concurrent requests keep their users apart, on the transport ${TRANSPORT}`, async (t) => {
    const { send, stop } = await start(t, failing, { TRANSPORT });
    const expected = {};
    const visit = async (path, user) => {
      const name = `${path}-${user}`;
      expected[name] = user;
      const headers = user === undefined ? {} : { 'x-user': user };
      const [method, json] = path === 'body' ? ['POST', 'a'.repeat(300_000)] : ['GET'];
      const sent = send(method, `/${path}?name=${name}`, { headers, json });
      await (path === 'stream' ? assert.rejects(sent) : sent);
    };
    const paths = ['later', 'body', 'own', 'stream', 'pool'];
    await Promise.all(paths.flatMap((path) => ['ann', 'bob', undefined].map((user) => visit(path, user))));
    for (const id of ['ann', 'bob']) assert.equal((await send('GET', `/thread-user?id=${id}`)).json.inherited, null);
    // The request's span takes its user from that one.
    assert.equal((await send('GET', '/scope')).json.madeBySentry, TRANSPORT === 'node');
    const events = await stop();
    assert.deepEqual(usersByMessage(events), expected);
    assert.equal(events.length, 15);
  });
}

it("what is not the server's fault is not reported", async (t) => {
  const { send, port, stop } = await start(t, failing);
  for (const status of [404, 503, 502]) await send('GET', `/status?status=${status}`);
  await (await fetch(`http://127.0.0.1:${port}/endless`)).body.cancel();
  assert.deepEqual((await stop()).map(messageOf), ['Status 502']);
});

it('an uncaught exception is reported, and still ends the process', { timeout: 30_000 }, async (t) => {
  const { send, exited, events } = await start(t, failing);
  await send('GET', '/stray');
  assert.equal(await exited, 1);
  assert.deepEqual(events.map(messageOf), ['Stray']);
});
