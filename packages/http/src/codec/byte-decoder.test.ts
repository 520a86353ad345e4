import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { ByteDecoder } from './byte-decoder.js';
import { decodeSplit, recording, seeded, splits } from './decoding.fixture.js';
import { LineFrameDecoder } from './line-frame-decoder.js';

const decoder = (decode, options?) =>
  new (class extends ByteDecoder {
    decode = decode;
  })(options);
const after = (action) => ({
  channelRead(ctx, message) {
    ctx.fireChannelRead(message);
    action(ctx);
  },
});

test('frames that were handed on stay intact under any split', () => {
  const property = fc.property(fc.uint8Array({ maxLength: 400, size: 'max' }), splits, (bytes, sizes) => {
    const triples = decoder((input) => (input.readableBytes < 3 ? undefined : input.readSlice(3)));
    const frames = decodeSplit(bytes, sizes, triples).map((frame) => frame.toBuffer());
    assert.deepEqual(Buffer.concat(frames), Buffer.from(bytes.subarray(0, bytes.length - (bytes.length % 3))));
  });
  fc.assert(property, seeded);
});

test('a decoder removed during a read hands on the rest, after the frame', () => {
  const lines = new LineFrameDecoder();
  const once = after((ctx) => ctx.pipeline.remove(ctx.handler).remove(lines));
  const { send, seen } = recording(lines, once);
  send('a\nb\nc');
  assert.deepEqual(seen, ['a', 'b\nc']);
});

test('a decoder that makes no progress, or hoards, closes the channel', () => {
  for (const [decode, name] of [
    [() => 'again', 'Error'],
    [(input) => input.readInt32(), 'BufferBoundsError'],
    [() => undefined, 'FrameTooLongError'],
  ]) {
    const { send, seen, channel } = recording(decoder(decode, { maxLength: 2 }));
    send('abc');
    assert.deepEqual([seen, channel.isActive], [[name], false]);
  }
});

test('decoding stops at a close', () => {
  const { send, seen } = recording(
    new LineFrameDecoder(),
    after((ctx) => ctx.close()),
  );
  send('a\nb\n');
  assert.deepEqual(seen, ['a']);
});

test('decoding follows pauses, and the end of input waits its turn', () => {
  const { send, seen, channel } = recording(
    new LineFrameDecoder(),
    after((ctx) => ctx.channel.pauseReading()),
  );
  send('a\nb\n');
  send('c\n');
  channel.endInbound();
  for (const expected of ['a', 'ab', 'abc']) {
    assert.deepEqual([seen.join(''), channel.isActive], [expected, true]);
    channel.resumeReading();
    channel.runPendingTasks();
  }
  assert.equal(channel.isActive, false);
});
