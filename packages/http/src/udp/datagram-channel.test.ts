import assert from 'node:assert/strict';
import { EventEmitter, once } from 'node:events';
import { test } from 'node:test';
import { DatagramBootstrap, DatagramPacket } from '../index.js';

async function open(t, { host, handler, ...options } = {}) {
  const [errors, events] = [[], new EventEmitter()];
  const channel = await new DatagramBootstrap({
    initChannel: ({ pipeline }) =>
      pipeline.addLast(handler ?? { channelRead: (_, packet) => events.emit('in', packet) }),
    onError: (error) => errors.push(error),
    ...options,
  }).bind(0, host);
  t.after(() => channel.close());
  const send = (data, to) => channel.writeAndFlush(new DatagramPacket(data, to)).then();
  const next = async () => (await once(events, 'in', { signal: AbortSignal.timeout(5000) }))[0];
  return { channel, errors, address: channel.localAddress, send, next };
}

const shout = {
  channelRead(ctx, packet) {
    const text = packet.data.toString();
    if (text === 'throw') throw new Error('thrown');
    if (text === 'reject') return Promise.reject(new Error('rejected'));
    ctx.writeAndFlush(packet.reply(text === 'large' ? Buffer.alloc(70_000) : text.toUpperCase()));
  },
};

for (const host of [undefined, '::1']) {
  test(`a reply reaches the sender on ${host ?? 'the default host'}`, async (t) => {
    const [server, client] = [await open(t, { host, handler: shout }), await open(t, { host })];
    assert.equal(server.address.address, host ?? '127.0.0.1');
    const [packet] = await Promise.all([client.next(), client.send('é', server.address)]);
    assert.equal(packet.data.toString(), 'É');
    assert.deepEqual(packet.sender, server.address);
  });
}

test('errors from single packets are logged and leave the channel serving', async (t) => {
  const [server, client] = [await open(t, { handler: shout }), await open(t)];
  for (const text of ['throw', 'reject', 'large']) await client.send(text, server.address);
  await assert.rejects(server.send('x', { address: '127.0.0.1', port: 0 }), { code: 'ERR_SOCKET_BAD_PORT' });
  await assert.rejects(server.channel.writeAndFlush('bare').then(), /takes a DatagramPacket/);
  const [packet] = await Promise.all([client.next(), client.send('ok', server.address)]);
  assert.equal(packet.data.toString(), 'OK');
  assert.equal(server.errors.length, 5);
  assert.ok(server.errors.some((error) => error.code === 'EMSGSIZE'));
});

test('the send queue is bounded, for empty packets too, and recovers', async (t) => {
  const { channel, errors, address, send } = await open(t, { maxQueuedBytes: 1280 });
  const writes = Array.from({ length: 50 }, () => channel.write(new DatagramPacket('', address)));
  assert.equal(writes.filter((write) => write.cause?.name === 'SendQueueFullError').length, 40);
  assert.equal(errors.length, 1);
  channel.flush();
  await Promise.all(writes.slice(0, 10));
  await send('again', address);
  assert.equal(channel.queuedBytes, 0);
});

test('close sends what was written and not cancelled; abort fails it', async (t) => {
  const [closing, aborting, receiver] = [await open(t), await open(t), await open(t)];
  const lost = aborting.channel.write(new DatagramPacket('lost', receiver.address));
  aborting.channel.abort();
  await assert.rejects(lost.then(), { name: 'ChannelClosedError' });
  closing.channel.write(new DatagramPacket('cancelled', receiver.address)).cancel();
  closing.channel.write(new DatagramPacket('last', receiver.address));
  const [packet] = await Promise.all([receiver.next(), closing.channel.close()]);
  assert.equal(packet.data.toString(), 'last');
});

const skip = process.platform !== 'linux' && 'only Linux gives loopback a broadcast address';
test("loopback's broadcast address needs the broadcast option", { skip }, async (t) => {
  const receiver = await open(t, { host: '127.255.255.255' });
  await assert.rejects((await open(t)).send('no', receiver.address), { code: 'EACCES' });
  const sender = await open(t, { broadcast: true });
  const [packet] = await Promise.all([receiver.next(), sender.send('all', receiver.address)]);
  assert.equal(packet.data.toString(), 'all');
});

test('a bind that fails says why and keeps no port', async (t) => {
  const bootstrap = new DatagramBootstrap({ initChannel() {} });
  await assert.rejects(bootstrap.bind((await open(t)).channel.port), { code: 'EADDRINUSE' });
  await assert.rejects(bootstrap.bind(70_000), RangeError);
  let port;
  const initChannel = (channel) => {
    port = channel.port;
    throw new Error('broken');
  };
  await assert.rejects(new DatagramBootstrap({ initChannel }).bind(0), /broken/);
  await (await bootstrap.bind(port)).close();
});
