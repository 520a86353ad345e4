import assert from 'node:assert/strict';
import { setTimeout } from 'node:timers/promises';
import { test } from 'node:test';
import express from 'express';
import { Ctx, GetMapping, RestController } from 'tymbal';
import { onCodec } from './support/serve.fixture.js';

const report = ({ ip, protocol, secure, query }, response) =>
  response.end(JSON.stringify({ ip, protocol, secure, query }));
const headers = { 'x-forwarded-for': '192.0.2.9, 192.0.2.1', 'x-forwarded-proto': 'https' };

async function serve(t, options) {
  const server = await onCodec({ components: [], ...options });
  t.after(server.close);
  return server;
}

test('middleware is told the query, and the client as far as proxies are trusted', async (t) => {
  const query = { a: ['1', '2'], b: 'c d?' };
  const trusted = { ip: '192.0.2.1', protocol: 'https', secure: true, query };
  const direct = { ip: '127.0.0.1', protocol: 'http', secure: false, query };
  for (const [trustProxy, expected] of [
    [1, trusted],
    ['192.0.2.1', direct],
    [false, direct],
  ]) {
    const { send } = await serve(t, { middleware: [report], trustProxy });
    assert.deepEqual((await send('GET', '/?a=1&a=2&b=c+d?', { headers })).json, expected);
  }
});

test("Express's own additions stay, whether it is the host or the middleware", async (t) => {
  const configured = () => express().set('trust proxy', true).set('query parser', 'extended');
  const expected = { ip: '192.0.2.9', protocol: 'https', secure: true, query: { a: { b: '1' } } };
  const { send } = await serve(t, { middleware: [configured().use(report)] });
  assert.deepEqual((await send('GET', '/?a[b]=1', { headers })).json, expected);

  const inner = await serve(t, {
    middleware: [(_request, response) => response.redirect('/elsewhere')],
    mount: { '/a': () => new Response() },
  });
  const outer = await serve(t, { middleware: [configured().use(inner.app.handler)] });
  assert.equal((await outer.send('GET', '/a/b')).text, 'Found. Redirecting to /elsewhere');
});

test("a redirect's target stays text", async (t) => {
  const { send } = await serve(t, { middleware: [({ query }, response) => response.redirect(303, query.to)] });
  const answer = await send('GET', `/?to=${encodeURIComponent('/é%20\r\na: b')}`);
  assert.deepEqual([answer.status, answer.headers.location], [303, '/%c3%a9%20%0d%0aa:%20b']);
});

test("shutdown waits for a method after a timeout's answer, and not after a redirect or a refusal", async (t) => {
  let release;
  @RestController()
  class Overtaken {
    @GetMapping('/:status')
    answer(status: number, @Ctx() ctx) {
      ctx.node.response.writeHead(status).end();
      return new Promise((resolve) => (release = resolve));
    }
  }
  for (const [status, waits] of [
    [302, false],
    [401, false],
    [200, true],
    [408, true],
    [503, true],
  ]) {
    const middleware = [(_request, _response, next) => next()];
    const { send, close, logs } = await serve(t, { components: [Overtaken], middleware, accessLog: true });
    assert.equal((await send('GET', `/${status}`)).status, status);
    const closed = close().then(() => 'closed');
    if (waits) assert.equal(await Promise.race([closed, setTimeout(400, 'waiting')]), 'waiting');
    else {
      await closed;
      assert.deepEqual(
        logs.filter((line) => line.status !== undefined).map((line) => line.status),
        [status],
      );
    }
    release('late');
    await closed;
    assert.deepEqual(
      logs
        .filter(({ level }) => level > 30)
        .map(({ msg }) => msg)
        .filter((msg) => /unfinished|failed/.test(msg)),
      [],
    );
  }
});

test('a refusal that Tymbal sends itself is answered once', async (t) => {
  const seen = [];
  const counter = {
    name: 'counter',
    start: (app) => app.addFilter({ response: (_ctx, { status }) => seen.push(status) }),
  };
  const { send, close } = await serve(t, {
    middleware: [(_request, _response, next) => next()],
    extensions: [counter],
  });
  await send('GET', '/nothing');
  await close();
  assert.deepEqual(seen, [404]);
});
