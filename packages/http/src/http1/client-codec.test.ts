import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { createServer as createTcpServer } from 'node:net';
import { text } from 'node:stream/consumers';
import { it } from 'node:test';
import {
  Bootstrap,
  EmbeddedChannel,
  HttpClientCodec,
  HttpContent,
  HttpHeaders,
  HttpRequest,
  HttpResponse,
} from '../index.js';

const ask = (method = 'GET', headers = {}, length = 0) =>
  new HttpRequest(method, '/', '1.1', new HttpHeaders({ host: 'a', ...headers }), length);

/** Sends requests, feeds pieces of input, and gives each response as its status, its X header and its body. */
function decode(pieces, { requests = [ask()], end = true, options } = {}) {
  const seen = { responses: [], whole: 0, errors: [] };
  const channel = new EmbeddedChannel(new HttpClientCodec(options), {
    channelRead(_ctx, message) {
      if (message instanceof HttpResponse) seen.responses.push([message.status, message.headers.get('x'), '']);
      seen.responses.at(-1)[2] += message.body ?? message.data ?? '';
      if (message.last ?? !message.streamed) seen.whole++;
    },
    exceptionCaught: (_ctx, error) => seen.errors.push(error.message),
  });
  channel.writeOutbound(...requests);
  for (const piece of pieces) channel.writeInbound(Buffer.from(piece, 'latin1'));
  if (end) channel.endInbound();
  return Object.defineProperty(seen, 'channel', { value: channel });
}

const OK = 'HTTP/1.1 200 OK\r\n';
const CHUNKED = `${OK}Transfer-Encoding: chunked\r\n\r\n`;
const good = [
  ['GET', `${OK}X:  a b \r\nContent-Length: 5\r\n\r\nhello`],
  ['GET', `${CHUNKED}2;a=b\r\nhe\r\n3\r\nllo\r\n0\r\nY: 1\r\n\r\n`],
  ['GET', 'HTTP/1.0 200 OK\r\nX: 1\r\nX: 2\r\n\r\nuntil the end'],
  ['GET', `HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 103 Hints\r\nX: early\r\n\r\n${OK}Content-Length: 0\r\n\r\n`],
  ['GET', 'HTTP/1.1 204\r\n\r\n'],
  ['GET', 'HTTP/1.1 304 \r\nContent-Length: 9\r\n\r\n'],
  ['HEAD', `${OK}Content-Length: 9\r\n\r\n`],
  ['HEAD', CHUNKED],
  ['GET', 'HTTP/1.1 999 Denied\r\nContent-Length: 2\r\n\r\nno'],
  ['GET', 'HTTP/1.1 600 \r\n\r\nuntil the end'],
  ['GET', `${OK}Transfer-Encoding: gzip\r\n\r\nuntil the end`],
  ['GET', `${OK}Transfer-Encoding: chunked, gzip\r\n\r\n0\r\n\r\nuntil the end`],
  ['GET', `${OK}Transfer-Encoding: gzip\r\nTransfer-Encoding: Chunked\r\n\r\n2\r\nab\r\n0\r\n\r\n`],
];

it('reads what node:http reads, however the bytes are split', async (t) => {
  for (const [method, wire] of good) {
    const server = createTcpServer((socket) => socket.once('data', () => socket.end(wire))).listen(0, '127.0.0.1');
    t.after(() => server.close());
    await once(server, 'listening');
    const responses = [];
    const sent = request({ host: '127.0.0.1', port: server.address().port, method, agent: false }).end();
    sent.on('information', ({ statusCode, headers }) => responses.push([statusCode, headers.x, '']));
    const [final] = await once(sent, 'response');
    responses.push([final.statusCode, final.headers.x, await text(final)]);
    const splits = [[...wire]];
    for (let a = 1; a < wire.length; a++)
      for (let b = a; b < wire.length; b += 7) splits.push([wire.slice(0, a), wire.slice(a, b), wire.slice(b)]);
    for (const pieces of splits) {
      assert.deepEqual(
        decode(pieces, { requests: [ask(method)] }),
        { responses, whole: responses.length, errors: [] },
        JSON.stringify(pieces),
      );
    }
  }
});

it('never passes a malformed or cut response for a whole one', () => {
  const cut = good.slice(0, 2).flatMap(([, wire]) => Array.from(wire, (_, end) => wire.slice(0, end)));
  const malformed = [
    'HTTP/2 200 OK\r\n\r\n',
    'HTTP/1.1 20 OK\r\n\r\n',
    'HTTP/1.1 200 OK\n\r\n',
    `${OK}X : 1\r\n\r\n`,
    `${OK}X: 1\r\n 2\r\n\r\n`,
    `${OK}Content-Length: 1\r\nContent-Length: 1\r\n\r\na`,
    `${OK}Content-Length: 1\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n`,
    `${CHUNKED}z\r\n`,
    'HTTP/1.1 099 Low\r\n\r\n',
    'HTTP/1.1 1000 High\r\n\r\n',
    'HTTP/1.0 200 OK\r\nTransfer-Encoding: gzip\r\n\r\na',
    `${OK}Content-Length: 1\r\nTransfer-Encoding: gzip\r\n\r\na`,
    ...['chunked, chunked', 'chunked,', 'chunked;a=b', 'chunked\t', ''].map(
      (codings) => `${OK}Transfer-Encoding: ${codings}\r\n\r\n0\r\n\r\n`,
    ),
    `${OK}X: ${'a'.repeat(17_000)}\r\n\r\n`,
    'HTTP/1.1 101 Go\r\n\r\n',
  ];
  for (const wire of [...cut, ...malformed]) {
    for (const pieces of [[wire], [...wire]]) {
      const { whole, errors, channel } = decode(pieces);
      assert.deepEqual([whole, errors.length, channel.isActive], [0, 1, false], wire);
    }
  }
});

it('ends a response that can have no body at its head, whatever its framing headers say', () => {
  const next = `${OK}Content-Length: 1\r\n\r\na`;
  for (const fields of [
    'Content-Length: 5\r\nTransfer-Encoding: chunked',
    'Transfer-Encoding: gzip',
    'Content-Length: 1\r\nContent-Length: 2',
    'Content-Length: none',
  ]) {
    for (const [method, status] of [
      ['GET', 304],
      ['GET', 204],
      ['HEAD', 200],
      ['GET', 103],
    ]) {
      const requests = status === 103 ? [ask()] : [ask(method), ask()];
      const seen = decode([`HTTP/1.1 ${status} \r\n${fields}\r\n\r\n${next}`], { requests, end: false });
      const responses = [
        [status, undefined, ''],
        [200, undefined, 'a'],
      ];
      assert.deepEqual([seen, seen.channel.isActive], [{ responses, whole: 2, errors: [] }, true], fields);
    }
  }
});

it('keeps the connection unless either side closes it, or the server says more than was asked', () => {
  const reply = `${OK}Content-Length: 1\r\n\r\na`;
  const pipelined = decode([`${OK}Content-Length: 1\r\n\r\n${reply}`], { requests: [ask('HEAD'), ask()], end: false });
  assert.deepEqual([pipelined.responses.map((each) => each[2]), pipelined.channel.isActive], [['', 'a'], true]);
  for (const [wire, sent] of [
    [reply + reply, ask()],
    [reply, ask('GET', { connection: 'close' })],
    [reply.replace('1.1', '1.0'), ask()],
  ]) {
    const { whole, channel } = decode([wire], { requests: [sent], end: false });
    assert.deepEqual([whole, channel.isActive], [1, false]);
  }
});

it('limits the wait for a head and a stall in a body, but not a pause of its own side', () => {
  const options = { responseTimeout: 1000, bodyTimeout: 200 };
  const waiting = decode([OK], { end: false, options });
  waiting.channel.advanceTime(1100);
  assert.match(waiting.errors[0], /within 1000 ms/);
  const { channel, errors } = decode([CHUNKED], { end: false, options });
  channel.pauseReading();
  channel.advanceTime(5000);
  channel.resumeReading();
  assert.deepEqual(errors, []);
  channel.advanceTime(500);
  assert.match(errors[0], /stalled for 200 ms/);
});

it('hands what follows an upgrade or a tunnel to the next handler', () => {
  for (const [sent, status] of [
    [ask('GET', { upgrade: 'x', connection: 'upgrade' }), 101],
    [ask('CONNECT'), 200],
  ]) {
    const codec = new HttpClientCodec();
    const channel = new EmbeddedChannel(codec);
    channel.writeOutbound(sent);
    channel.writeInbound(Buffer.from(`HTTP/1.1 ${status} Go\r\n\r\nra`), Buffer.from('w'));
    assert.equal(channel.readInbound().status, status);
    channel.pipeline.remove(codec);
    assert.deepEqual([String(channel.readInbound()), channel.isReadingPaused], ['raw', false]);
  }
});

it('refuses a request that would change the shape of the head, and writes none of it', () => {
  for (const change of [
    { target: '/a b' },
    { target: '/\r\nX: 1' },
    { method: 'GET /' },
    { headers: new HttpHeaders() },
  ]) {
    const { channel, errors } = decode([], { requests: [Object.assign(ask(), change)], end: false });
    assert.deepEqual([errors.length, channel.readOutbound()], [1, undefined]);
  }
  const { errors, channel } = decode([], { requests: [ask('PUT', {}, 2), new HttpContent('abc', true)], end: false });
  assert.deepEqual([errors.some((error) => /declared length/.test(error)), channel.isActive], [true, false]);
});

it('writes requests that node:http reads, on one connection', async (t) => {
  const heard = [];
  const server = createServer(async (incoming, response) =>
    response.end(String(heard.push([incoming.method, await text(incoming)]))),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close());
  let replies = 0;
  const initChannel = ({ pipeline }) =>
    pipeline
      .addLast(new HttpClientCodec())
      .addLast({ channelRead: (ctx, { body, last }) => (body || last) && ++replies === 4 && ctx.close() });
  const channel = await new Bootstrap({ initChannel }).connect(server.address().port);
  const whole = Object.assign(ask('POST', { 'content-length': '99' }), { body: Buffer.from('whole') });
  for (const message of [
    ask(),
    whole,
    ask('PUT', {}, 3),
    new HttpContent('é', false),
    new HttpContent('!', true),
    ask('PATCH', {}, -1),
    new HttpContent('a', false),
    new HttpContent('', false),
    new HttpContent('b', true),
  ])
    channel.writeAndFlush(message);
  await channel.closeFuture;
  assert.deepEqual(heard, [
    ['GET', ''],
    ['POST', 'whole'],
    ['PUT', 'é!'],
    ['PATCH', 'ab'],
  ]);
});
