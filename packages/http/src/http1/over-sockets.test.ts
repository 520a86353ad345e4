import assert from 'node:assert/strict';
import { once } from 'node:events';
import { test } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import { type ChannelHandler, HttpContent, HttpRequest, HttpServerCodec, inputClosed } from '../index.js';
import { connected } from '../transport/loopback.fixture.js';
import { get, post, response } from './codec.fixture.js';

const answering = (status: number, body?: Buffer): ChannelHandler => ({
  channelRead: (ctx, message) => message instanceof HttpRequest && ctx.writeAndFlush(response(status, body)),
});

test('a client that pipelines and half-closes gets every answer in order', async (t) => {
  const { client, received } = await connected(t, new HttpServerCodec(), {
    channelRead: (ctx, { target }) => setTimeout(10).then(() => ctx.writeAndFlush(response(200, `<${target}>`))),
  });
  client.end(get('/1') + get('/2') + get('/3'));
  assert.deepEqual(String(await received()).match(/<.*?>/g), ['</1>', '</2>', '</3>']);
});

test('a client that leaves while a response is pending is noticed', async (t) => {
  const events = new EventTarget();
  const { client } = await connected(t, new HttpServerCodec(), {
    channelRead: () => client.destroy(),
    userEventTriggered: (_ctx, event) => events.dispatchEvent(new Event(String(event === inputClosed))),
  });
  client.write(get());
  assert.equal((await once(events, 'true')).length, 1);
});

test('a client that sends a large body before it reads still gets the refusal', async (t) => {
  const { client, received } = await connected(t, new HttpServerCodec(), answering(413));
  client.pause().write(post(`Content-Length: ${32 << 20}`));
  assert.ifError(await new Promise((resolve) => client.write(Buffer.alloc(32 << 20), resolve)));
  assert.match(String(await received()), /^HTTP\/1.1 413.*connection: close/s);
});

test('a client that pipelines and never reads is bounded, then cut', async (t) => {
  let most = 0;
  const { client, channel } = await connected(t, new HttpServerCodec({ keepAliveTimeout: 150 }), {
    channelRead(ctx) {
      ctx.writeAndFlush(response(200, Buffer.alloc(100_000)));
      most = Math.max(most, channel.queuedBytes);
    },
  });
  client.pause().write(get().repeat(20_000));
  await channel.closeFuture;
  assert.ok(most > 100_000 && most < 200_000, `${most} bytes were queued`);
});

test('a stalled head gets 408 by the real clock', async (t) => {
  const { client, received } = await connected(t, new HttpServerCodec({ headTimeout: 100 }));
  client.write('GET /');
  assert.match(String(await received()), /^HTTP\/1.1 408/);
});

test('drain answers a request that the kernel already holds', async (t) => {
  const codec = new HttpServerCodec();
  const { client, received } = await connected(t, codec, answering(204));
  client.write(get());
  codec.drain();
  assert.match(String(await received()), /^HTTP\/1.1 204.*connection: close/s);
});

test('a close-delimited body that is not finished ends in a reset', async (t) => {
  const { client, channel } = await connected(t, new HttpServerCodec(), {
    channelRead: (ctx) => [
      ctx.write(response(200, undefined, {}, true)),
      ctx.writeAndFlush(new HttpContent('a', false)),
    ],
  });
  client.write('GET / HTTP/1.0\r\n\r\n');
  await once(client, 'data');
  channel.close();
  assert.equal((await once(client, 'error'))[0].code, 'ECONNRESET');
});
