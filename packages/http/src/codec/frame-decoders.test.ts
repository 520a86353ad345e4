import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { EmbeddedChannel } from '../embedded/embedded-channel.js';
import { decodeSplit, recording, seeded, splits } from './decoding.fixture.js';
import { DelimiterFrameDecoder } from './delimiter-frame-decoder.js';
import { LengthFieldFrameDecoder } from './length-field-frame-decoder.js';
import { LengthFieldPrepender } from './length-field-prepender.js';
import { LineFrameDecoder } from './line-frame-decoder.js';
import { StringCodec } from './string-codec.js';

const text = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 200, size: 'max' });
const limited = (max) => (frame) => (Buffer.byteLength(frame) > max ? 'FrameTooLongError' : frame);

test('lines are the same under any split, as bytes and as strings', () => {
  const inputs = fc.oneof(text('a', 'bc', '\r', '\n', 'x'.repeat(30)), text('a', 'b', '\r', '\n', 'é', '😀', '\ufffd'));
  const property = fc.property(inputs, splits, fc.integer({ min: 1, max: 90 }), (input, sizes, maxLength) => {
    const bytes = Buffer.from(`${input}\n`);
    const lines = `${input}\n`.split(/\r?\n/).slice(0, -1).map(limited(maxLength));
    assert.deepEqual(decodeSplit(bytes, sizes, new LineFrameDecoder({ maxLength }), new StringCodec()), lines);
    const raw = lines.map((line) => Buffer.from(line).toString('latin1'));
    assert.deepEqual(decodeSplit(bytes, sizes, new LineFrameDecoder({ maxLength })), raw);
  });
  fc.assert(property, seeded);
});

test('delimited frames are the same under any split', () => {
  const property = fc.property(
    text('a', 'b', 'c'),
    splits,
    fc.constantFrom('c', 'ab', 'aac'),
    (input, sizes, delimiter) => {
      const frames = (input + delimiter).split(delimiter).slice(0, -1).map(limited(6));
      const decoder = new DelimiterFrameDecoder({ delimiter, maxLength: 6 });
      assert.deepEqual(decodeSplit(Buffer.from(input + delimiter), sizes, decoder), frames);
    },
  );
  fc.assert(property, seeded);
});

test('prepended frames are the same under any split', () => {
  const fields = fc.record({
    width: fc.constantFrom(1, 2, 3, 4, 8),
    adjustment: fc.integer({ min: -8, max: 0 }),
    byteOrder: fc.constantFrom('big', 'little'),
  });
  const property = fc.property(fc.array(text('a', 'b')), splits, fields, (frames, sizes, field) => {
    const writer = new EmbeddedChannel(new LengthFieldPrepender(field));
    writer.writeOutbound(...frames);
    const bytes = Buffer.concat(frames.map(() => writer.readOutbound<Buffer>()));
    const decoder = new LengthFieldFrameDecoder({ ...field, maxLength: 120 });
    assert.deepEqual(decodeSplit(bytes, sizes, decoder), frames.map(limited(120)));
  });
  fc.assert(property, seeded);
});

test('a header can be kept, with a little-endian length at an offset', () => {
  const { send, seen } = recording(new LengthFieldFrameDecoder({ offset: 1, width: 2, strip: 0, byteOrder: 'little' }));
  send('T\x02\x00hi');
  assert.deepEqual(seen, ['T\x02\x00hi']);
});

test('an oversized frame is reported before it ends', () => {
  for (const [decoder, start] of [
    [new LineFrameDecoder({ maxLength: 3 }), 'abcd'],
    [new DelimiterFrameDecoder({ delimiter: '--', maxLength: 3 }), 'abcd'],
    [new LengthFieldFrameDecoder(), '\xff\xff\xff\xff'],
  ]) {
    const { send, seen } = recording(decoder);
    send(start);
    assert.deepEqual(seen, ['FrameTooLongError']);
  }
});

test('an impossible length closes the channel, and a cut frame is reported', () => {
  const impossible = recording(new LengthFieldFrameDecoder({ width: 1, adjustment: -1 }));
  impossible.send('\x00\x02a');
  assert.deepEqual([impossible.seen, impossible.channel.isActive], [['MalformedFrameError'], false]);
  const cut = recording(new LineFrameDecoder());
  cut.send('a\nb');
  cut.channel.endInbound();
  assert.deepEqual(cut.seen, ['a', 'MalformedFrameError']);
});

test('a message that overflows its length field is refused', () => {
  const channel = new EmbeddedChannel(new LengthFieldPrepender({ width: 1 }));
  assert.throws(() => channel.writeOutbound(Buffer.alloc(256)), { name: 'FrameTooLongError' });
});
