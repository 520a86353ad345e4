import assert from 'node:assert/strict';
import { test } from 'node:test';
import { HttpContent, HttpResponse } from '../index.js';
import { get, response, serve } from './codec.fixture.js';

const HEAD = 'HEAD / HTTP/1.1\r\nHost: a\r\n\r\n';
const OLD = 'GET / HTTP/1.0\r\n\r\n';
const OLD_KEPT = 'GET / HTTP/1.0\r\nConnection: Keep-Alive\r\n\r\n';
const pieces = [new HttpContent('é', false), new HttpContent('', false), new HttpContent(Buffer.from('b'), true)];
const stream = (headers = {}) => [response(200, undefined, headers, true), ...pieces];

// The wire is written with | for CRLF.
const cases: [string, string, unknown[], string][] = [
  ['UTF-8 text', get(), [new HttpResponse(200, 'é', 'a/b')], '200 OK|content-type: a/b|content-length: 2||Ã©'],
  ['latin1 head, UTF-8 body', get(), [response(200, 'é', { x: 'é' })], '200 OK|x: é|content-length: 2||Ã©'],
  ['latin1 type', get(), [new HttpResponse(200, 'a', 'a/é')], '200 OK|content-type: a/é|content-length: 1||a'],
  ['bytes', get(), [response(299, Uint8Array.of(255))], '299 |content-length: 1||ÿ'],
  [
    "users' framing",
    get(),
    [response(200, 'a', { 'content-length': 9, 'transfer-encoding': 'chunked' })],
    '200 OK|content-length: 1||a',
  ],
  ['HEAD', HEAD, [response(200, 'abc')], '200 OK|content-length: 3||'],
  [
    'HEAD with a declared length',
    HEAD,
    [response(200, undefined, { 'content-length': 9 })],
    '200 OK|content-length: 9||',
  ],
  ['204', get(), [response(204, 'a', { 'content-length': 1 })], '204 No Content||'],
  ['304', get(), [response(304, 'a')], '304 Not Modified||'],
  [
    'close by response',
    get(),
    [response(200, '', { connection: 'Close' })],
    '200 OK|content-length: 0|connection: close||',
  ],
  ['close by request', get('/', 'Connection: a, close\r\n'), [response(204)], '204 No Content|connection: close||'],
  ['HTTP/1.0', OLD, [response(100), response(204)], '204 No Content|connection: close||'],
  ['HTTP/1.0 keep-alive', OLD_KEPT, [response(204)], '204 No Content|connection: keep-alive||'],
  ['chunked', get(), stream(), '200 OK|transfer-encoding: chunked||2|Ã©|1|b|0||'],
  ['streamed with a length', get(), stream({ 'content-length': 3 }), '200 OK|content-length: 3||Ã©b'],
  ['streamed to HTTP/1.0', OLD_KEPT, stream(), '200 OK|connection: close||Ã©b'],
  ['streamed to HEAD', HEAD, stream(), '200 OK||'],
];

for (const [name, request, messages, wire] of cases) {
  test(`response: ${name}`, () => {
    const peer = serve().send(request);
    assert.equal(peer.output(...messages), `HTTP/1.1 ${wire.replaceAll('|', '\r\n')}`);
    assert.equal(peer.channel.isActive, !wire.includes('connection: close'));
  });
}

test('head and text are one write, with a Date that follows the clock', (t) => {
  t.mock.timers.enable({ apis: ['Date'], now: 5000 });
  const { channel } = serve().send(get() + get());
  for (const second of ['05', '06']) {
    channel.writeOutbound(response(200, 'a'));
    const wire = `HTTP/1.1 200 OK\r\ndate: Thu, 01 Jan 1970 00:00:${second} GMT\r\ncontent-length: 1\r\n\r\na`;
    assert.equal(channel.readOutbound(), wire);
    t.mock.timers.tick(1000);
  }
});

test('Content-Type and Date among the headers win', () => {
  const answer = new HttpResponse(200, '', 'a/b');
  answer.headers.set('Content-Type', 'c/d').set('date', 'then');
  const wire = 'HTTP/1.1 200 OK\r\ncontent-type: c/d\r\ndate: then\r\ncontent-length: 0\r\n\r\n';
  assert.equal(serve().send(get()).output(answer), wire);
});

test('a stream that breaks its declared length cuts the connection', () => {
  for (const length of [1, 4]) {
    const peer = serve().send(get());
    assert.throws(() => peer.output(...stream({ 'content-length': length })), /does not have the length/);
    assert.equal(peer.channel.isActive, false);
  }
});

test('a response that cannot be encoded fails, and another can take its place', () => {
  const peer = serve({}, { exceptionCaught() {} }).send(get());
  for (const bad of [new HttpResponse(200, '', 'a\r\nb: c'), response(1000), response(NaN), response(200, {})]) {
    assert.ok(peer.channel.write(bad).cause instanceof Error);
  }
  assert.equal(peer.output(response(204)), 'HTTP/1.1 204 No Content\r\n\r\n');
  assert.match(String(peer.channel.write(response(200)).cause), /no request is waiting/);
});
