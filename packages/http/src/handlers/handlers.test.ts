import assert from 'node:assert/strict';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { test } from 'node:test';
import { setImmediate as turn } from 'node:timers/promises';
import { LineFrameDecoder } from '../codec/line-frame-decoder.js';
import { StringCodec } from '../codec/string-codec.js';
import { EmbeddedChannel } from '../embedded/embedded-channel.js';
import { ServerBootstrap } from '../transport/server-bootstrap.js';
import { type IdleStateEvent, IdleStateHandler } from './idle-state-handler.js';
import { inOrder } from './in-order.js';
import { LoggingHandler } from './logging-handler.js';
import { transport } from '../transport/loopback.fixture.js';

test('inOrder keeps one channel in order through an error and a close, while another goes on', async () => {
  const seen = [];
  const handler = inOrder<() => unknown>(
    {
      channelRead: async (_ctx, message) => seen.push(await message()),
      exceptionCaught: () => seen.push('error'),
      channelInactive: () => seen.push('inactive'),
    },
    { maxQueued: 2 },
  );
  const [slow, fast] = [new EmbeddedChannel(handler), new EmbeddedChannel(handler)];
  slow.writeInbound(
    () => turn('first'),
    () => assert.fail(),
    () => 'last',
  );
  assert.equal(slow.isReadingPaused, true);
  slow.close();
  fast.writeInbound(() => 'other');
  await turn();
  assert.deepEqual(seen, ['other', 'first', 'error', 'last', 'inactive']);
});

test('inOrder answers all of a flood from a client that has stopped sending', async (t) => {
  const echo = inOrder({ channelRead: async (ctx, line) => void ctx.writeAndFlush(await turn(`${line}\n`)) });
  const server = await new ServerBootstrap({
    transport,
    initChannel: (channel) => channel.pipeline.addLast(new LineFrameDecoder()).addLast(new StringCodec()).addLast(echo),
  }).bind(0);
  t.after(() => server.close());
  const lines = Array.from({ length: 3000 }, (_, i) => `${i} ${'x'.repeat(i % 100)}\n`).join('');
  assert.equal(await text(connect(server.port, '127.0.0.1').end(lines)), lines);
});

test('idle events follow reads, writes and pauses', () => {
  const seen = [];
  const channel = new EmbeddedChannel(new IdleStateHandler({ reader: 100, writer: 140, all: 120 }), {
    userEventTriggered: (ctx, event: IdleStateEvent) =>
      seen.push(`${ctx.channel.clock.now()} ${event.state} ${event.first}`),
  });
  channel.advanceTime(60);
  channel.writeInbound('a');
  channel.advanceTime(200);
  assert.deepEqual(seen.splice(0), ['140 writer true', '160 reader true', '180 all true', '260 reader false']);
  channel.writeOutbound('b');
  channel.pauseReading();
  channel.advanceTime(140);
  channel.close();
  channel.advanceTime(1000);
  assert.deepEqual(seen, ['380 all true', '400 writer true']);
});

test('logged messages stay on one printable line', () => {
  const lines = [];
  const channel = new EmbeddedChannel(new LoggingHandler({ log: (line) => lines.push(line), maxLength: 20 }));
  const odd = 'a\n\x1b[2J\u2028\u202e\x9b';
  channel.writeInbound(odd, Buffer.from(odd), new Error(odd), { odd }, 'x'.repeat(1000));
  assert.equal(lines.length, 6);
  for (const line of lines) assert.match(line, /^[ -~]{1,120}$/);
  assert.equal(channel.readInbound(), odd);
});
