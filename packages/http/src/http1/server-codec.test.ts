import assert from 'node:assert/strict';
import { test } from 'node:test';
import {
  ChannelClosedError,
  type ChannelHandler,
  EmbeddedChannel,
  HttpContent,
  HttpServerCodec,
  inputClosed,
} from '../index.js';
import { chunked, get, post, response, serve } from './codec.fixture.js';

const refusals: [string, number, RegExp][] = [
  ['GET / HTTP/1.1\r\n\r\n', 400, /Host header is missing/],
  [get('/', 'Host: a\r\n'), 400, /Host header is repeated/],
  ['GET / HTTP/1.1\nHost: a\n\n', 400, /CRLF/],
  ['G(T / HTTP/1.1\r\n', 400, /method/],
  [get('/é'), 400, /percent-encoded/],
  [get('*'), 400, /neither a path/],
  [get('http://u@b/'), 400, /neither a path/],
  [get('/', 'A : b\r\n'), 400, /header name/],
  [get('/', 'A: b\r\n c\r\n'), 400, /folding/],
  [get('/', 'A: \0\r\n'), 400, /control character/],
  [post('Content-Length: 1\r\nContent-Length: 1'), 400, /Content-Length/],
  [post('Content-Length: +1'), 400, /Content-Length/],
  [post('Content-Length: 1\t'), 400, /tab follows/],
  [post('Content-Length: 1\r\nTransfer-Encoding: chunked'), 400, /both present/],
  [post('Transfer-Encoding: chunked\xa0'), 400, /chunked once/],
  [post('Transfer-Encoding: gzip, chunked'), 501, /only Transfer-Encoding/],
  ['CONNECT a:1 HTTP/1.1\r\nHost: a\r\n\r\n', 501, /method/],
  ['PRI * HTTP/2.0\r\n\r\n', 505, /HTTP\/1.1/],
  [get('/', 'Expect: more\r\n'), 417, /100-continue/],
  [get(`/${'a'.repeat(16384)}`), 414, /16384 bytes/],
  [get('/', `A: ${'a'.repeat(16384)}\r\n`), 431, /16384 bytes/],
  ['\r\n'.repeat(9000), 400, /empty lines/],
  [chunked('1\nab'), 400, /size line/],
  [chunked('1\r\nabc'), 400, /does not end in CRLF/],
  [chunked('ffffffffffffffff\r\n'), 400, /out of range/],
  [chunked(`1;${'a'.repeat(1000)}\r\na\r\n`.repeat(20)), 400, /extensions/],
  [chunked(`0\r\n${'a: b\r\n'.repeat(3000)}`), 431, /trailers/],
];

for (const [text, status, detail] of refusals) {
  test(`${status} for ${JSON.stringify(text.slice(0, 80))}`, () => {
    const peer = serve().send(text);
    const [head, body] = peer.output().split('\r\n\r\n');
    assert.match(head, new RegExp(`^HTTP/1.1 ${status} .*application/problem\\+json.*connection: close$`, 's'));
    assert.equal(JSON.parse(body).status, status);
    assert.match(JSON.parse(body).detail, detail);
    assert.ok(peer.channel.write(response(200)).cause instanceof ChannelClosedError);
  });
}

test('a head of exactly the limit is taken', () => {
  assert.equal(serve({ headSize: get().length }).send(get()).request().target, '/');
  assert.match(
    serve({ headSize: get().length - 1 })
      .send(get())
      .output(),
    /^HTTP\/1.1 431/,
  );
  assert.throws(() => new HttpServerCodec({ headSize: NaN }), /headSize/);
});

test('an absolute target gives its authority to Host', () => {
  const { target, headers } = serve().send(get('HTTP://b:1?q')).request();
  assert.deepEqual([target, headers.get('host')], ['/?q', 'b:1']);
});

test('a body comes with its head if it can, and else in pieces', () => {
  assert.equal(String(serve().send(post('Content-Length: 2', 'ab')).request().body), 'ab');
  const peer = serve().send(post('Content-Length: 2', 'a')).send('bGET');
  assert.equal(peer.request().body, undefined);
  assert.deepEqual(peer.channel.readInbound(), new HttpContent(Buffer.from('a'), false));
  assert.deepEqual(peer.channel.readInbound(), new HttpContent(Buffer.from('b'), true));
});

test('pipelined requests come one at a time, never inside a write, and a bad one is refused in its turn', () => {
  const seen: string[] = [];
  const peer = serve(
    {},
    { channelRead: (_ctx, { target }) => seen.push(target), channelReadComplete: () => seen.push('.') },
  );
  peer.send(`${get('/1')}${get('/2')}?`).channel.write(response(204));
  assert.deepEqual(seen, ['/1', '.']);
  assert.doesNotMatch(peer.output(), /400/);
  assert.deepEqual(seen, ['/1', '.', '/2', '.']);
  assert.match(peer.output(response(204)), /^HTTP\/1.1 204.*HTTP\/1.1 400/s);
});

test('a deep pipeline needs no stack, and waits while output is backed up', () => {
  const peer = serve({}, { channelRead: (ctx) => ctx.write(response(204)) }).send(get().repeat(20_000));
  assert.ok(peer.channel.queuedBytes < 66_000 && peer.channel.isReadingPaused);
  let answers = 0;
  for (let wire; (wire = peer.output()) !== '';) answers += wire.split('HTTP/').length - 1;
  assert.deepEqual([answers, peer.channel.isReadingPaused], [20_000, false]);
});

test("the codec's pause does not lift the user's", () => {
  const peer = serve().send(get() + post('Content-Length: 70000', 'a'.repeat(70_000)));
  peer.channel.pauseReading();
  peer.output(response(204));
  assert.ok(peer.channel.isReadingPaused);
  peer.channel.resumeReading();
  assert.ok(!peer.channel.isReadingPaused);
});

test('100 is sent only when asked for, and a refusal without it closes', () => {
  const head = post('Expect: 100-Continue\r\nContent-Length: 1');
  const peer = serve().send(head);
  peer.channel.advanceTime(100_000);
  assert.deepEqual([peer.request().expectsContinue, peer.output()], [true, '']);
  assert.equal(peer.output(response(100)), 'HTTP/1.1 100 Continue\r\n\r\n');
  assert.doesNotMatch(peer.send('a').output(response(204)), /close/);
  assert.match(peer.send(head).output(response(401)), /connection: close/);
});

test('after an early answer a small remainder is dropped, and a large one closes', () => {
  const peer = serve().send(post('Content-Length: 3'));
  peer.request();
  peer.channel.pauseReading();
  assert.doesNotMatch(peer.output(response(401)), /close/);
  assert.equal(peer.send(`abc${get('/next')}`).request().target, '/next');
  assert.match(serve().send(post('Content-Length: 9999999')).output(response(413)), /connection: close/);
  const endless = serve().send(chunked(''));
  endless.output(response(413));
  assert.equal(endless.send('1\r\na\r\n'.repeat(50_000)).channel.isActive, false);
});

test('a bad body cuts a response that has begun', () => {
  const peer = serve().send(chunked(''));
  peer.output(response(200, undefined, {}, true));
  assert.deepEqual([peer.send('x\r\n').output(), peer.channel.isActive], ['', false]);
});

function assertEndsAfter(peer: ReturnType<typeof serve>, milliseconds: number, wire: RegExp) {
  peer.channel.advanceTime(milliseconds - 1);
  assert.ok(peer.channel.isActive);
  peer.channel.advanceTime(1);
  assert.match(peer.output(), wire);
  assert.ok(!peer.channel.isActive);
}

test('a head has 10 s, however it trickles', () => {
  assertEndsAfter(serve(), 10_000, /408/);
  const peer = serve().send('GE');
  peer.channel.advanceTime(6000);
  assertEndsAfter(peer.send('T'), 4000, /408.*head/s);
});

test('a body may stall for 30 s, not counting pauses', () => {
  const peer = serve().send(post('Content-Length: 3'));
  peer.channel.advanceTime(29_000);
  peer.send('a').channel.advanceTime(29_000);
  peer.channel.pauseReading();
  peer.channel.advanceTime(100_000);
  peer.channel.resumeReading();
  assertEndsAfter(peer, 30_000, /408.*body/s);
});

test('a handler has no time limit, and an idle connection has 72 s', () => {
  const peer = serve().send(get());
  peer.channel.advanceTime(1_000_000);
  peer.output(response(204));
  peer.channel.advanceTime(2000);
  assertEndsAfter(peer.send('\r\n'), 70_000, /^$/);
});

test('after a half-close each pending request is told, and answered', () => {
  const events: unknown[] = [];
  const peer = serve({}, { userEventTriggered: (_ctx, event) => events.push(event) }).send(get() + get());
  peer.channel.endInbound();
  assert.match(peer.output(response(204)) + peer.output(response(202)), /204.*202/s);
  assert.deepEqual([events, peer.channel.isActive], [[inputClosed, inputClosed], false]);
  const unanswered = serve().send(get());
  unanswered.channel.endInbound();
  assertEndsAfter(unanswered, 72_000, /^$/);
});

test('drain closes an idle connection and finishes what has begun', () => {
  const [idle, begun, piped] = [serve(), serve().send('GET / HT'), serve().send(get() + get())];
  for (const peer of [idle, begun, piped]) peer.codec.drain();
  assert.deepEqual([idle.output(), begun.output(), piped.output(), idle.channel.isActive], ['', '', '', false]);
  assert.match(begun.send('TP/1.1\r\nHost: a\r\n\r\n').output(response(204)), /connection: close/);
  assert.doesNotMatch(piped.send(get('/too-late')).output(response(204)), /close/);
  assert.match(piped.output(response(204)), /connection: close/);
});

test('after an upgrade the removed codec hands on its unread bytes and its limits end', () => {
  const upgrade: ChannelHandler = {
    channelRead(ctx) {
      ctx.writeAndFlush(response(101, undefined, { upgrade: 'echo' }));
      ctx.pipeline.remove(upgrade).remove(peer.codec);
    },
  };
  const peer = serve({}, upgrade);
  peer.send(`${get()}\0raw`).channel.advanceTime(1_000_000);
  assert.equal(peer.output('x'), 'HTTP/1.1 101 Switching Protocols\r\nupgrade: echo\r\nconnection: upgrade\r\n\r\nx');
  assert.equal(String(peer.channel.readInbound()), '\0raw');
});

for (const halfOpen of [false, true]) {
  for (const early of [false, true]) {
    test(`input that ends ${early ? 'before' : 'after'} an upgrade follows its bytes, and allowHalfOpen ${halfOpen} holds`, () => {
      const channel = new EmbeddedChannel();
      const [codec, seen] = [new HttpServerCodec(), []];
      Object.assign(channel, { allowHalfOpen: halfOpen, sendTimeout: 1234 }).pipeline.addLast(codec);
      channel.writeInbound(Buffer.from(`${get()}raw`));
      if (early) channel.endInbound();
      channel.writeOutbound(response(101, undefined, { upgrade: 'echo' }));
      channel.pipeline.replace(codec, {
        channelRead: (_ctx, bytes) => seen.push(String(bytes)),
        userEventTriggered: (_ctx, event) => seen.push(event),
      });
      if (!early) channel.endInbound();
      assert.deepEqual([seen, channel.isActive, channel.sendTimeout], [['raw', inputClosed], halfOpen, 1234]);
    });
  }
}
