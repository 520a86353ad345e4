// The clients are on the server's event loop, so what they write in one turn is read in one turn.
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:net';
import { test } from 'node:test';
import { setImmediate } from 'node:timers/promises';
import { post, response } from '../http1/codec.fixture.js';
import { HttpServerCodec, ServerBootstrap } from '../index.js';
import { transport } from './loopback.fixture.js';

/** Around the sizes at which reads are split, parked or copied. */
const SIZES = [1, 2, 3, 500, 4095, 4096, 4097, 8192, 8193, 70_000];

async function crowd(t, count, handlers) {
  const channels = [];
  const initChannel = (channel) => {
    for (const handler of handlers(channels.push(channel) - 1)) channel.pipeline.addLast(handler);
  };
  const server = await new ServerBootstrap({ initChannel, transport }).bind(0);
  const clients = [];
  t.after(() => (clients.forEach((client) => client.destroy()), server.abort()));
  while (clients.length < count) {
    clients.push(connect({ port: server.port, host: '127.0.0.1', noDelay: true }).on('error', () => {}));
    await once(clients.at(-1), 'connect');
    while (channels.length < clients.length) await setImmediate();
  }
  return { clients, channels };
}

test("reads that handlers keep, or that a pause holds, are not overwritten by other connections'", async (t) => {
  const kept = [];
  const { clients, channels } = await crowd(t, 300, (index) => [
    {
      channelRead(_ctx, bytes) {
        (kept[index] ??= []).push(bytes);
        // The neighbour's read of this turn is already on its way.
        if (index % 7 === 0 && kept[index].length === 1) channels[index + 1].pauseReading();
      },
    },
  ]);
  const sent = clients.map(() => []);
  for (let round = 0; round < 4; round++) {
    clients.forEach((client, index) => {
      sent[index].push(randomBytes(SIZES[(index + round) % SIZES.length]));
      client.write(sent[index].at(-1));
    });
    for (let turn = 0; turn < 3; turn++) await setImmediate();
  }
  for (const client of clients) client.end();
  while (channels.some((channel) => channel.isActive)) {
    for (const channel of channels) channel.resumeReading();
    await setImmediate();
  }
  sent.forEach((pieces, index) =>
    assert.ok(Buffer.concat(kept[index]).equals(Buffer.concat(pieces)), `client ${index}`),
  );
});

test('bodies, half heads and pipelined requests that wait for a later turn stay their own', async (t) => {
  const { clients } = await crowd(t, 100, () => {
    const pieces = [];
    const answer = async (ctx, message) => {
      pieces.push(message.body ?? message.data ?? Buffer.alloc(0));
      if (message.body === undefined && !message.last) return;
      for (let turn = 0; turn < 3; turn++) await setImmediate();
      ctx.writeAndFlush(response(200, `<${Buffer.concat(pieces.splice(0))}>`));
    };
    return [new HttpServerCodec(), { channelRead: answer }];
  });
  const visit = async (client, index) => {
    const bodies = [0, 3, 6].map((step) =>
      `${index}.${step}`.padEnd(SIZES[(index + step) % SIZES.length], `,${index}`),
    );
    const text = bodies.map((body) => post(`Content-Length: ${body.length}`, body)).join('');
    // A piece to a turn, so that each turn's reads land on what the turn before has left.
    for (let from = 0, size = index + 1; from < text.length; from += size, size *= 2) {
      client.write(text.slice(from, from + size));
      await setImmediate();
    }
    client.end();
    const answers = String(Buffer.concat(await client.toArray())).match(/(?<=<).*?(?=>)/g);
    assert.ok(answers.join('|') === bodies.join('|'), `client ${index}`);
  };
  await Promise.all(clients.map(visit));
});

test("a codec's subclass sees every read, and may keep it", async (t) => {
  const seen = [];
  class Recording extends HttpServerCodec {
    channelRead(ctx, bytes) {
      seen.push(bytes);
      super.channelRead(ctx, bytes);
    }
  }
  const { clients } = await crowd(t, 1, () => [
    new Recording(),
    { channelRead: (ctx) => ctx.writeAndFlush(response(204)) },
  ]);
  const requests = ['a', 'b'].map((body) => post('Content-Length: 1', body));
  for (const request of requests) await once((clients[0].write(request), clients[0]), 'data');
  assert.deepEqual(seen.map(String), requests);
});

test('among writes of one turn, those that are taken in part or fail leave the others whole', async (t) => {
  const { clients, channels } = await crowd(t, 8, () => []);
  const sent = channels.map(() => []);
  const [failing, ...rest] = clients;
  // Nobody reads, so this goes on until the system's buffers have filled.
  for (let quiet = 0; quiet < 20; await setImmediate()) {
    const open = channels.filter((channel) => channel.isWritable);
    quiet = open.length === 0 ? quiet + 1 : 0;
    if (sent[0].length === 5) failing.resetAndDestroy();
    for (const channel of open) {
      const bytes = randomBytes(20_001);
      sent[channels.indexOf(channel)].push(bytes);
      channel.writeAndFlush(bytes);
    }
  }
  await channels[0].closeFuture;
  for (const channel of channels) channel.close();
  const received = await Promise.all(rest.map(async (client) => Buffer.concat(await client.toArray())));
  received.forEach((bytes, index) => assert.ok(bytes.equals(Buffer.concat(sent[index + 1])), `client ${index + 1}`));
});
