import assert from 'node:assert/strict';
import { on, once } from 'node:events';
import { connect as connectHttp2 } from 'node:http2';
import { connect } from 'node:net';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  HttpError,
  OnClose,
  OnMessage,
  OnOpen,
  PreDestroy,
  UseInterceptors,
  WebSocketEndpoint,
  Component,
} from 'tymbal';
import { WebSocket } from 'ws';
import { z } from 'zod';
import { cert, certificate } from './support/certificate.fixture.js';
import { settled, until } from './support/client.fixture.js';
import { onCodec, onNode } from './support/serve.fixture.js';

let events = [];
let last;

@Component()
class Guard {
  before(ctx) {
    if (ctx.header('x-user') === undefined) throw new HttpError(401, 'Who?');
    ctx.attributes.set('user', ctx.header('x-user'));
    ctx.setCookie('seen', '1');
  }
}

@WebSocketEndpoint('/echo', { maxMessageSize: 100_000, origin: ['https://friend.example'] })
class Echo {
  @OnOpen() open(channel) {
    last = channel;
  }
  @OnMessage() echo(channel, message) {
    if (message === 'throw') throw new Error('Broken');
    if (message === 'bye') return void channel.close(4000, 'é'.repeat(100));
    return message;
  }
  @OnClose() async closed(_channel, code, reason) {
    await sleep(5);
    events.push([code, reason]);
  }
  @PreDestroy() destroy() {
    events.push('destroyed');
  }
}

@UseInterceptors(Guard)
@WebSocketEndpoint('/rooms/{room}')
class Rooms {
  @OnOpen() async open(_channel, ctx, { room }) {
    await sleep(20);
    return `${ctx.attributes.get('user')} in ${room}`;
  }
  @OnMessage(z.object({ wait: z.number() })) async message(_channel, { wait }) {
    await sleep(wait);
    events.push(wait);
    return { waited: wait };
  }
  @OnClose() closed(_channel, code) {
    events.push(code);
  }
}

@WebSocketEndpoint('/beat', { heartbeat: 200 })
class Beat {
  @OnClose() closed(_channel, code, reason) {
    events.push([code, reason]);
  }
}

async function serve(t, options = {}, on = onCodec) {
  events = [];
  last = undefined;
  const served = await on({ components: [Echo, Rooms, Beat, Guard], ...options });
  t.after(served.close);
  return served;
}

async function client({ port }, path, options = {}) {
  const socket = new WebSocket(`ws://127.0.0.1:${port}${path}`, options);
  const messages = on(socket, 'message');
  const closed = new Promise((resolve) => socket.on('close', (code, reason) => resolve([code, String(reason)])));
  const [[response]] = await Promise.all([once(socket, 'upgrade'), once(socket, 'open')]);
  const next = async () => {
    const [data, binary] = (await messages.next()).value;
    return binary ? data : String(data);
  };
  return { socket, next, closed, response };
}

const head = (path, version = '1.1', key = 'AAAAAAAAAAAAAAAAAAAAAA==') =>
  `GET ${path} HTTP/${version}\r\nHost: x\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n` +
  `Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: ${key}\r\n\r\n`;
const frame = (opcode, text) => Buffer.from([0x80 | opcode, 0x80 | text.length, 0, 0, 0, 0, ...Buffer.from(text)]);

function raw(t, { port }, ...parts) {
  const socket = connect(port, '127.0.0.1').on('error', () => {});
  t.after(() => socket.destroy());
  socket.write(Buffer.concat(parts.map((part) => Buffer.from(part))));
  let text = '';
  const sees = (pattern) => {
    socket.on('data', (chunk) => (text += chunk.toString('latin1')));
    return until(() => pattern.test(text), String(pattern));
  };
  return { socket, sees };
}

test('text stays text and bytes stay bytes, and a close carries its code and as much reason as fits', async (t) => {
  const { socket, next, closed } = await client(await serve(t), '/echo');
  for (const message of ['héllo', '', Buffer.from([0, 255]), 'x'.repeat(90_000)]) {
    socket.send(message);
    assert.deepEqual(await next(), message);
  }
  assert.throws(() => last.close(1006), RangeError);
  socket.send('bye');
  assert.deepEqual(await closed, [4000, 'é'.repeat(61)]);
});

test('a guard refuses, or passes on attributes and headers; async handlers keep their order', async (t) => {
  const served = await serve(t);
  await assert.rejects(client(served, '/rooms/a'), /401/);
  const { socket, next, response } = await client(served, '/rooms/a%20b', { headers: { 'x-user': 'ann' } });
  assert.match(response.headers['set-cookie'][0], /^seen=1/);
  for (const message of ['{"wait":30}', '{', '{"wait":"x"}', '{"wait":1}']) socket.send(message);
  assert.equal(await next(), 'ann in a b');
  assert.equal(await next(), '{"waited":30}');
  assert.match(JSON.parse(await next()).detail, /message is not valid JSON/);
  assert.equal(JSON.parse(await next()).errors[0].path, 'wait');
  assert.equal(await next(), '{"waited":1}');
  socket.send('{"wait":20}');
  socket.send('{"wait":2}');
  socket.close(4001);
  await until(() => events.length === 5, 'the close');
  assert.deepEqual(events, [30, 1, 20, 2, 4001]);
});

test('only its own and the listed origins may connect', async (t) => {
  const served = await serve(t);
  for (const origin of [`http://127.0.0.1:${served.port}`, 'https://friend.example'])
    await client(served, '/echo', { origin });
  for (const origin of ['http://127.0.0.1:1', 'http://friend.example', 'null']) {
    await assert.rejects(client(served, '/echo', { origin }), /403/);
  }
});

test('what cannot be upgraded is told why', async (t) => {
  const served = await serve(t);
  await raw(t, served, 'GET /echo HTTP/1.1\r\nHost: x\r\n\r\n').sees(/^HTTP\/1.1 426[^]*upgrade: websocket/);
  await raw(t, served, head('/echo', '1.0')).sees(/ 426[^]*through HTTP\/1.0/);
  await raw(t, served, head('/echo', '1.1', 'short')).sees(/ 400[^]*Sec-WebSocket-Key/);
  await raw(t, await serve(t, {}, onNode), head('/echo')).sees(/ 426[^]*app.handler/);
});

test('frames sent with the handshake arrive, though a handler delays the 101 and the client half-closes', async (t) => {
  const slow = { write: async (ctx, message, promise) => void ctx.write(await sleep(20, message), promise) };
  const served = await serve(t, { pipeline: (pipeline) => pipeline.addLast(slow) });
  const { socket, sees } = raw(t, served, head('/echo'), frame(1, 'one'), frame(1, 'two'));
  socket.end();
  await sees(/ 101 [^]*one..two/);
});

test('a throw closes with 1011 and is logged, and an oversized message with 1009', async (t) => {
  const served = await serve(t);
  for (const [message, code] of [
    ['throw', 1011],
    ['x'.repeat(100_001), 1009],
  ] as const) {
    const { socket, closed } = await client(served, '/echo');
    socket.send(message);
    assert.equal((await closed)[0], code);
    await until(() => events.at(-1)?.[0] === code, `OnClose with ${code}`);
  }
  assert.deepEqual(
    served.logs.filter(({ err }) => err).map(({ err }) => err.message),
    ['Broken'],
  );
});

test('a pause holds messages back until reading resumes', async (t) => {
  const { socket, next } = await client(await serve(t), '/echo');
  last.pauseReading();
  await new Promise((resolve) => socket.send('held', resolve));
  await settled(() => socket.bufferedAmount);
  last.writeAndFlush('first');
  last.resumeReading();
  assert.deepEqual([await next(), await next()], ['first', 'held']);
});

test('the heartbeat drops a peer that does not answer, and keeps one that does', async (t) => {
  const served = await serve(t);
  const live = await client(served, '/beat');
  const dead = await client(served, '/beat', { autoPong: false });
  await dead.closed;
  await until(() => events.length, 'the close event');
  await once(live.socket, 'ping');
  assert.deepEqual(events, [[1006, 'The peer did not answer a ping.']]);
});

test('a peer that never reads gets no pile of pongs, and does not hold up a shutdown with 1001', async (t) => {
  const served = await serve(t);
  const { socket } = raw(t, served, head('/echo'));
  const deaf = await until(() => last, 'the connection');
  deaf.writeAndFlush(Buffer.alloc(24 << 20));
  deaf.resumeReading(deaf.pipeline.get('endpoint'));
  const queued = await settled(() => deaf.queuedBytes);
  assert.equal(deaf.isWritable, false);
  socket.write(Buffer.concat(Array(2000).fill(frame(9, 'p'.repeat(100)))));
  assert.ok((await settled(() => deaf.queuedBytes)) <= queued);
  const { closed } = await client(served, '/echo');
  await served.close();
  const goingAway = [1001, 'The server is going away'];
  assert.deepEqual(await closed, goingAway);
  assert.deepEqual(events, [goingAway, goingAway, 'destroyed']);
  assert.deepEqual(
    served.logs.filter(({ level }) => level >= 40),
    [],
  );
});

test('writes to a peer that is too far behind cut it', async (t) => {
  raw(t, await serve(t), head('/echo'));
  const deaf = await until(() => last, 'the connection');
  deaf.writeAndFlush(Buffer.alloc(9 << 20));
  await assert.rejects(async () => deaf.writeAndFlush('more'), { name: 'ChannelClosedError' });
  await until(() => events.length > 0, 'the close');
  assert.match(events[0][1], /unread/);
});

test('a hook that could never run stops the start', async () => {
  @Component()
  class Stray {
    @OnOpen() open() {}
  }
  await assert.rejects(onCodec({ components: [Stray] }), /Stray.open, but the class has no @WebSocketEndpoint/);
});

test('under the prototype factory, each connection keeps a bean of its own', async (t) => {
  @WebSocketEndpoint('/count')
  class Counter {
    count = 0;
    @OnMessage() next() {
      return ++this.count;
    }
  }
  const served = await serve(t, { components: [Counter], beanFactory: 'prototype' });
  const [a, b] = [await client(served, '/count'), await client(served, '/count')];
  for (const { socket } of [a, a, b]) socket.send('');
  assert.deepEqual([await a.next(), await a.next(), await b.next()], ['1', '2', '1']);
});

test('it works over TLS, where an HTTP/2 request is told why it cannot', async (t) => {
  const served = await serve(t, { tls: certificate });
  const origin = `https://127.0.0.1:${served.port}`;
  const socket = new WebSocket(`${origin}/echo`, { ca: cert, origin });
  await once(socket, 'open');
  socket.send('secret');
  assert.equal(String((await once(socket, 'message'))[0]), 'secret');
  assert.equal(last.encrypted, true);
  await assert.rejects(
    once(new WebSocket(`${origin}/echo`, { ca: cert, origin: origin.replace('https', 'http') }), 'open'),
    /403/,
  );
  const session = connectHttp2(origin, { ca: cert });
  const problem = JSON.parse((await session.request({ ':path': '/echo' }).toArray()).join(''));
  session.close();
  assert.equal(problem.status, 426);
  assert.match(problem.detail, /through HTTP\/2/);
  const [[code]] = await Promise.all([once(socket, 'close'), served.close()]);
  assert.equal(code, 1001);
});

test('response filters see the 101, and a cleartext HTTP/2 port still upgrades', async (t) => {
  const served = await serve(t, { http2: true, compression: true, securityHeaders: true, accessLog: true });
  const { socket, next, response } = await client(served, '/echo', { headers: { 'accept-encoding': 'gzip' } });
  assert.equal(response.headers['x-content-type-options'], 'nosniff');
  socket.send('hi');
  assert.equal(await next(), 'hi');
  assert.ok(served.logs.some(({ status }) => status === 101));
});
