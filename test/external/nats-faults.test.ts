import assert from 'node:assert/strict';
import { connect as dial } from 'node:net';
import { it } from 'node:test';
import { fileURLToPath } from 'node:url';
import { connect } from '@nats-io/transport-node';
import { wireFormat } from 'tymbal';
import { until } from '../support/client.fixture.js';
import { launch } from '../support/process.fixture.js';
import { natsServer } from './nats.fixture.js';

const program = fileURLToPath(new URL('nats-app.fixture.js', import.meta.url));

async function system(t, { config, env: common, args = [] } = {}) {
  const broker = await natsServer(t, { config });
  const start = (ROLES, env) =>
    launch(t, [...args, program], { env: { NATS_SERVERS: broker.url, ROLES, ...common, ...env } });
  const front = await start('listen').listening();
  return {
    broker,
    front,
    start,
    get: (target, headers) => front.send('GET', target, { headers }),
    async worker(env) {
      const worker = start('work', env);
      await worker.printed(/Working/);
      return worker;
    },
  };
}

function refused(response, status, detail) {
  assert.equal(response.status, status, response.text);
  assert.match(response.json.detail, detail);
}

it('answers 503 without a worker, and sends a call only to a release that has its route', async (t) => {
  const { get, worker } = await system(t);
  refused(await get('/pid'), 503, /No worker .* GET \/pid/);
  await worker({ RELEASE: 'old' });
  refused(await get('/newer'), 503, /No worker .* GET \/newer/);
  const { child } = await worker();
  const pids = async (path) =>
    new Set(await Promise.all(Array.from({ length: 40 }, async () => (await get(path)).json.pid)));
  assert.deepEqual(await pids('/newer'), new Set([child.pid]));
  assert.equal((await pids('/pid')).size, 2);
});

it('answers 504 for a killed worker, and never runs the call again', async (t) => {
  const { get, worker } = await system(t, { env: { NATS_TIMEOUT: '1500' } });
  const workers = await Promise.all([worker(), worker()]);
  const response = get('/sleep?name=once&ms=9000');
  const chosen = await until(() => workers.find(({ output }) => output.includes('began once')));
  chosen.child.kill('SIGKILL');
  refused(await response, 504, /1500 ms/);
  assert.equal((await get('/pid')).status, 200);
  assert.doesNotMatch(workers.find((each) => each !== chosen).output, /began once/);
});

it('finishes running and queued calls on SIGTERM', async (t) => {
  const { get, worker } = await system(t);
  const leaving = await worker({ NATS_CONCURRENCY: '1', NATS_QUEUE: '2' });
  const responses = ['a', 'b', 'c', 'd'].map((name) => get(`/sleep?name=${name}&ms=500`));
  refused(await Promise.race(responses), 503, /queue is full/);
  leaving.child.kill('SIGTERM');
  assert.deepEqual((await Promise.all(responses)).map(({ status }) => status).sort(), [200, 200, 200, 503]);
  assert.equal(await leaving.exited, 0);
  refused(await get('/pid'), 503, /No worker/);
});

it('aborts at the deadline and when the client leaves, and does not start an expired call', async (t) => {
  const { get, front, worker } = await system(t);
  const only = await worker({ NATS_CONCURRENCY: '1' });
  assert.equal((await get('/brief?name=late')).status, 504);
  await only.printed(/aborted late/);

  const client = dial(front.port, '127.0.0.1', () => client.write('GET /wait?name=left HTTP/1.1\r\nHost: a\r\n\r\n'));
  await only.printed(/began left/);
  assert.equal((await get('/brief?name=expired')).status, 504);
  client.destroy();
  await only.printed(/aborted left/);
  await get('/sleep?name=next&ms=0');
  await only.printed(/began next/);
  assert.doesNotMatch(only.output, /began expired/);
});

it('names max_payload in both directions', async (t) => {
  const { front, worker } = await system(t, { config: 'max_payload: 4096' });
  await worker();
  const repeat = (body, times) =>
    front.send('POST', `/repeat?times=${times}`, { body, headers: { 'content-type': 'text/plain' } });
  refused(await repeat('x'.repeat(5000), 0), 413, /max_payload is 4096/);
  refused(await repeat('x', 5000), 502, /result of POST \/repeat .* max_payload is 4096/);
  assert.equal((await repeat('x', 3)).text, 'xxx');
});

it('reconnects after the broker restarts, keeps no call for later, and is not ready meanwhile', async (t) => {
  const { get, front, broker, worker } = await system(t);
  const only = await worker();
  assert.equal((await get('/health/ready')).status, 200);
  await broker.stop('SIGKILL');
  await front.printed(/Lost the connection/);
  assert.equal((await get('/health/ready')).status, 503);
  assert.equal((await get('/health/live')).status, 200);
  refused(await get('/sleep?name=stale&ms=0'), 503, /no connection/);
  const again = await natsServer(t, { port: broker.port });
  await until(async () => (await get('/sleep?name=fresh&ms=0')).status === 200);
  assert.equal((await get('/health/ready')).status, 200);
  await only.printed(/began fresh/);
  assert.doesNotMatch(only.output, /began stale/);

  await again.stop();
  await until(() => only.output.match(/Lost the connection/g).length === 2);
  for (const { child } of [only, front]) child.kill('SIGTERM');
  assert.deepEqual([await only.exited, await front.exited], [0, 0]);
});

it('serves its own calls when it listens and works, and drains them', async (t) => {
  const { start } = await system(t);
  const both = await start('work listen').listening();
  const response = both.send('GET', '/sleep?name=own&ms=300');
  await both.printed(/began own/);
  both.child.kill('SIGTERM');
  assert.equal((await response).text, 'own');
  assert.equal(await both.exited, 0);
});

it('carries the request id and the trace', async (t) => {
  const sdk = new URL('../operations/sdk.fixture.js', import.meta.url).href;
  const { get, worker } = await system(t, { env: { TRACING: 'on' }, args: ['--import', sdk] });
  await worker();
  const traceId = 'ab'.repeat(16);
  const response = await get('/trace', { 'x-request-id': 'r-1', traceparent: `00-${traceId}-${'cd'.repeat(8)}-01` });
  assert.deepEqual(response.json, { id: 'r-1', traceId });
});

it('refuses bad calls and bad replies, and carries on', async (t) => {
  const { get, broker, worker } = await system(t);
  const peer = await connect({ servers: broker.url });
  t.after(() => peer.close());
  const subject = 'tymbal.call.GET%20/pid';
  let genuine;
  peer.subscribe(subject, { max: 1, callback: (_, message) => ((genuine = message.string()), message.respond('{}')) });
  await peer.flush();
  refused(await get('/pid'), 502, /reply was refused: it is not in Tymbal's format/);

  const error = {
    type: 'HttpError',
    name: 'HttpError',
    message: 'Odd',
    fields: [
      ['status', 7],
      ['headers', 7],
    ],
  };
  for (const odd of [{ headers: [['a', 'b\r\nc: d']] }, { headers: [], error }]) {
    const bytes = wireFormat.encodeReply({ status: 0, ...odd });
    peer.subscribe(subject, { max: 1, callback: (_, message) => message.respond(bytes) });
    await peer.flush();
    const { status, headers } = await get('/pid');
    assert.ok(status === 500 || status === 502, String(status));
    assert.equal(headers.c, undefined);
  }

  const only = await worker();
  const file = '"parts":[{"name":"f","value":{"path":"/no/such/file","filename":"f","type":"a/b","size":1}}],';
  for (const [text, reason] of [
    ['', /not in Tymbal's format/],
    [genuine.replace('tymbal/1', 'tymbal/2'), /format 2/],
    [genuine.replace('"route":"GET /pid"', '"route":"GET /local"'), /names another/],
    [genuine.replace('"headers":', '"headers":7,"other":'), /"headers"/],
    [genuine.replace('{', `{${file}`), /temporary file/],
  ]) {
    peer.publish(subject, text);
    const { data } = await peer.request(subject, text);
    assert.throws(() => wireFormat.decodeReply(data), reason);
  }
  await assert.rejects(peer.request('tymbal.call.GET%20/local', genuine), /no responders/);
  assert.equal((await get('/pid')).json.pid, only.child.pid);
  assert.doesNotMatch(only.output, /began local/);
});
