import assert from 'node:assert/strict';
import { AsyncLocalStorage } from 'node:async_hooks';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { test } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import { ChannelClosedError, ServerBootstrap } from '../index.js';
import { connected } from './loopback.fixture.js';

test('events come in order, and a half-close gets its echo', async (t) => {
  const events: string[] = [];
  const { server, client, channel, received } = await connected(t, {
    channelActive: () => events.push('active'),
    channelRead: (ctx, bytes) => ctx.write(bytes),
    channelReadComplete: () => events.push('read'),
    channelInactive: () => events.push('inactive'),
  });
  assert.deepEqual(channel.remoteAddress, { address: '127.0.0.1', port: client.localPort });
  assert.deepEqual(channel.localAddress, server.localAddress);
  client.end('hi');
  assert.equal(String(await received()), 'hi');
  await channel.closeFuture;
  assert.deepEqual([events, server.children.size], [['active', 'read', 'inactive'], 0]);
});

test('large, repeated and mixed writes arrive in order, less a cancelled one, between the watermarks', async (t) => {
  const marks: [boolean, number][] = [];
  const { channel, received } = await connected(t, {
    channelWritabilityChanged: () => marks.push([channel.isWritable, channel.queuedBytes]),
  });
  const big = randomBytes(5_000_000);
  const parts = ['é', big, 'a', 'b', big, 'ü'.repeat(300_000), 'z'];
  assert.ok(channel.write('never').cancel());
  const futures = parts.map((part) => channel.write(part));
  channel.flush();
  const reading = received();
  await Promise.all(futures);
  channel.close();
  assert.ok((await reading).equals(Buffer.concat(parts.map((part) => Buffer.from(part)))));
  assert.deepEqual(
    marks.map(([writable, queued]) => [writable, queued < 32_768]),
    [
      [false, false],
      [true, true],
    ],
  );
});

test("a peer's reset fails queued writes and is no error", async (t) => {
  const { client, channel, errors } = await connected(t);
  const write = channel.writeAndFlush(Buffer.alloc(32 << 20));
  client.resetAndDestroy();
  await channel.closeFuture;
  assert.ok(write.cause instanceof ChannelClosedError);
  assert.deepEqual(errors, []);
});

test('abort resets the connection', async (t) => {
  const { channel, received } = await connected(t);
  channel.abort();
  await assert.rejects(received(), { code: 'ECONNRESET' });
});

test('a message that nothing encodes is reported, and closes the channel', async (t) => {
  const { channel, errors, received } = await connected(t);
  channel.write(new Map());
  assert.equal((await received()).length, 0);
  assert.match(String(errors), /got Map: the pipeline lacks an encoder/);
});

test('a taken port rejects, and stopAccepting frees it while the children live', async (t) => {
  const { server, client, channel } = await connected(t);
  const bind = () => new ServerBootstrap({ initChannel() {} }).bind(server.port);
  await assert.rejects(bind(), { code: 'EADDRINUSE' });
  const stopped = server.stopAccepting();
  await (await bind()).close();
  assert.deepEqual([stopped.isDone, channel.isActive], [false, true]);
  client.end();
  await stopped;
});

test('closing the server does not wait for a peer that never closes', async (t) => {
  const { server, client, channel } = await connected(t);
  channel.write('bye');
  const [[data]] = await Promise.all([once(client, 'data'), server.close()]);
  assert.deepEqual([String(data), server.children.size], ['bye', 0]);
});

test("a handler's enterWith reaches no later read, of its own connection or another", async (t) => {
  const storage = new AsyncLocalStorage();
  t.after(() => storage.disable());
  const seen: unknown[] = [];
  const handler = {
    channelActive: () => storage.enterWith('connecting'),
    channelRead(ctx, bytes) {
      seen.push(storage.getStore());
      storage.enterWith(String(bytes));
      ctx.writeAndFlush(bytes);
    },
  };
  const clients = [(await connected(t, handler)).client, (await connected(t, handler)).client];
  for (const user of ['first', 'second'])
    await Promise.all(clients.map((client) => (client.write(user), once(client, 'data'))));
  assert.deepEqual(seen, Array(4).fill(undefined));
});

test("a pause by another channel's handler holds a read of the same turn, and the end behind it", async (t) => {
  const events: string[] = [];
  const handler = {
    channelRead(ctx, bytes) {
      events.push(String(bytes));
      if (events.length === 1) pairs.find(({ channel }) => channel !== ctx.channel)!.channel.pauseReading();
    },
    userEventTriggered: () => events.push('end'),
  };
  const pairs = [await connected(t, handler), await connected(t, handler)];
  for (const { client } of pairs) client.end('hi');
  await Promise.race(pairs.map(({ channel }) => channel.closeFuture));
  await setTimeout(30);
  assert.deepEqual(events, ['hi', 'end']);
  for (const { channel } of pairs) channel.resumeReading();
  await Promise.all(pairs.map(({ channel }) => channel.closeFuture));
  assert.deepEqual(events, ['hi', 'end', 'hi', 'end']);
});
