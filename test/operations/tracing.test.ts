import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { SpanKind, SpanStatusCode } from '@opentelemetry/api';
import { launch } from '../support/process.fixture.js';

const PARENT = 'b7ad6b7169203331';

test('with the real SDK', async (t) => {
  const main = fileURLToPath(import.meta.resolve('./traced.fixture.js'));
  const server = await launch(t, ['--import', import.meta.resolve('./sdk.fixture.js'), main]).listening();
  let traces = 0;
  /** Sends a request in a new trace, and gives a function that waits for a span or a log line of that trace. */
  const request = (path, body?, signal?) => {
    const id = String(++traces).padStart(32, 'a');
    const headers = { traceparent: `00-${id}-${PARENT}-01`, 'content-type': 'application/json' };
    const init = { method: body ? 'POST' : 'GET', headers, body: JSON.stringify(body), signal };
    // Some of these are meant to be cut; the spans are what is checked.
    fetch(`http://127.0.0.1:${server.port}${path}`, init)
      .then((response) => response.text())
      .catch(() => {});
    return async (name) =>
      JSON.parse((await server.printed(new RegExp(`^(?=.*${id}).*"(name|msg)":"${name}".*\n`, 'm')))[0]);
  };

  await t.test('a request continues its trace, in spans and in the log', async () => {
    const find = request('/items/7?token=x', { text: 'x'.repeat(300_000) });
    const span = await find('POST /items/:id');
    assert.deepEqual([span.kind, span.parent, span.status.code], [SpanKind.SERVER, PARENT, SpanStatusCode.UNSET]);
    assert.deepEqual(span.attributes, {
      'http.request.method': 'POST',
      'http.route': '/items/:id',
      'http.response.status_code': 200,
      'url.path': '/items/7',
      'url.query': 'token=[redacted]',
      'url.scheme': 'http',
      'network.protocol.version': '1.1',
      'server.address': '127.0.0.1',
      'server.port': server.port,
      'client.address': '127.0.0.1',
      'user_agent.original': 'node',
    });
    assert.equal((await find('look-up')).parent, span.spanId);
    assert.equal((await find('local line')).span_id, span.spanId);
  });

  await t.test('a 500 is an error, and a 404 is not', async () => {
    const span = await request('/broken')('GET /broken');
    assert.deepEqual([span.status.code, span.attributes['error.type']], [SpanStatusCode.ERROR, 'RangeError']);
    assert.equal(span.events[0].attributes['exception.message'], 'broken');
    assert.equal((await request('/nothing')('GET')).status.code, SpanStatusCode.UNSET);
  });

  await t.test('a span lasts as long as its stream', async () => {
    const find = request('/stream');
    const span = await find('GET /stream');
    assert.equal(span.events[0].attributes['exception.message'], 'cut');
    assert.equal((await find('late chunk')).parent, span.spanId);
  });

  await t.test('a span ends when the client leaves', async () => {
    const aborter = new AbortController();
    const find = request('/hang', undefined, aborter.signal);
    await find('hanging');
    aborter.abort();
    const { attributes } = await find('GET /hang');
    assert.deepEqual([attributes['tymbal.client_left'], attributes['http.response.status_code']], [true, undefined]);
  });

  await t.test('the trace follows an offloaded method', async () => {
    const find = request('/method');
    const call = await find('pool Hasher.hash');
    assert.equal(call.parent, (await find('GET /method')).spanId);
    assert.equal((await find('hashing')).parent, call.spanId);
  });

  await t.test('the trace follows work onto the pool', async () => {
    for (const fail of [false, true]) {
      const find = request('/work', { wait: 1, fail, text: 'x'.repeat(300_000) });
      const call = await find('pool POST /work');
      assert.equal(call.parent, (await find('POST /work')).spanId);
      assert.equal(call.attributes['error.type'], fail ? 'TypeError' : undefined);
      assert.equal((await find('in thread')).parent, call.spanId);
      assert.equal((await find('thread line')).span_id, call.spanId);
    }
  });
});
