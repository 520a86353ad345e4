import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setImmediate } from 'node:timers/promises';
import { ChannelClosedError, type ChannelHandler, EmbeddedChannel, HttpServerCodec } from '../index.js';

const tag = (name: string): ChannelHandler => ({
  channelRead: (ctx, message) => ctx.fireChannelRead(`${message}${name}`),
  write: (ctx, message, promise) => ctx.write(`${message}${name}`, promise),
});

test('inbound runs head to tail and outbound tail to head, skipping handlers without the method', () => {
  const channel = new EmbeddedChannel(tag('a'), {}, tag('b'));
  channel.writeInbound('>');
  channel.writeOutbound('<');
  assert.deepEqual([channel.readInbound(), channel.readOutbound()], ['>ab', '<ba']);
});

test('ctx.write starts at the handler before, channel.write at the tail, and only flush sends', () => {
  const writer: ChannelHandler = { channelRead: (ctx) => [ctx.write('ctx:'), ctx.channel.write('channel:')] };
  const channel = new EmbeddedChannel(tag('a'), writer, tag('b'));
  channel.writeInbound('');
  assert.equal(channel.readOutbound(), undefined);
  channel.flush();
  assert.deepEqual([channel.readOutbound(), channel.readOutbound()], ['ctx:a', 'channel:ba']);
});

test('handlers are placed, found and replaced by name', () => {
  const { pipeline } = new EmbeddedChannel();
  const b = tag('b');
  pipeline.addLast('c', {}).addFirst('a', {}).addBefore('c', 'b', b).addAfter('c', {}).addLast({});
  pipeline.replace('a', 'z', {}).replace('c', {});
  assert.deepEqual(pipeline.names(), ['z', 'b', 'c', 'handler#0', 'handler#1']);
  assert.equal(pipeline.get('b'), b);
  assert.equal(pipeline.remove(b).get('b'), undefined);
  assert.throws(() => pipeline.addLast('c', {}), /already has a handler named 'c'/);
  assert.throws(() => pipeline.addAfter('nope', {}), /no handler named 'nope'. It has: z, c/);
});

test('the pipeline can change during an event', () => {
  const channel = new EmbeddedChannel();
  channel.pipeline.addLast('switch', {
    channelRead(ctx, message) {
      ctx.pipeline.replace('switch', tag('x')).remove('gone').addLast(tag('y'));
      ctx.fireChannelRead(message);
    },
  });
  channel.pipeline.addLast('gone', tag('!'));
  channel.writeInbound('1', '2');
  assert.deepEqual([channel.readInbound(), channel.readInbound()], ['1xy', '2xy']);
});

test('only a handler that says it is stateful cannot be shared', () => {
  const [shared, codec] = [tag('a'), new HttpServerCodec()];
  new EmbeddedChannel(shared, codec).close();
  assert.throws(() => new EmbeddedChannel(shared).pipeline.addLast(codec), /HttpServerCodec#0' keeps state/);
});

test('a throw or a rejection reaches exceptionCaught from that handler on', async () => {
  const caught: string[] = [];
  const catcher = (name: string): ChannelHandler => ({
    exceptionCaught(ctx, error) {
      caught.push(`${name} ${error}`);
      if (name !== 'after') ctx.fireExceptionCaught(error);
    },
  });
  const channel = new EmbeddedChannel(
    catcher('before'),
    {
      ...catcher('own'),
      channelRead: (_ctx, message) => Promise.reject(message),
      write(_ctx, message) {
        throw message;
      },
    },
    catcher('after'),
  );
  assert.equal(channel.write('thrown').cause, 'thrown');
  channel.writeInbound('rejected');
  await setImmediate();
  assert.deepEqual(caught, ['own thrown', 'after thrown', 'own rejected', 'after rejected']);
  assert.ok(channel.isActive);
});

test('an unhandled error is reported and closes the channel, even past a close handler that throws', () => {
  const channel = new EmbeddedChannel({ channelRead: () => assert.fail('read'), close: () => assert.fail('close') });
  assert.throws(() => channel.writeInbound(''), /read/);
  assert.ok(channel.closeFuture.isSuccess);
  assert.ok(channel.write('late').cause instanceof ChannelClosedError);
});

test('a handler that drops the promise hangs nothing, whether it writes now, later or never', async () => {
  const now = new EmbeddedChannel({ write: (ctx, message) => ctx.write(message), close: (ctx) => ctx.close() });
  await now.writeAndFlush('a');
  await now.close();
  const later = new EmbeddedChannel({ write: (ctx, message) => setImmediate().then(() => ctx.write(message)) });
  await Promise.all([later.writeAndFlush('a'), later.writeAndFlush('b')]);
  assert.deepEqual([later.readOutbound(), later.readOutbound()], ['a', 'b']);
  const never = new EmbeddedChannel({ write() {} });
  const swallowed = never.writeAndFlush('a');
  never.close();
  assert.ok(swallowed.cause instanceof ChannelClosedError);
});

test('a channel turns unwritable above 64 KiB, with an event each way', () => {
  const events: boolean[] = [];
  const channel = new EmbeddedChannel({ channelWritabilityChanged: (ctx) => events.push(ctx.channel.isWritable) });
  channel.write(Buffer.alloc(65536));
  assert.deepEqual(events, []);
  channel.write('x');
  channel.flush();
  assert.deepEqual(events, [false, true]);
});

test('reading goes on only when every holder has resumed', () => {
  const channel = new EmbeddedChannel();
  const holder = {};
  channel.pauseReading();
  channel.pauseReading(holder);
  channel.writeInbound('a');
  channel.resumeReading();
  assert.equal(channel.readInbound(), undefined);
  channel.resumeReading(holder);
  assert.equal(channel.readInbound(), 'a');
});
