import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { EmbeddedChannel } from '../embedded/embedded-channel.js';
import { decodeSplit, recording, seeded, splits } from './decoding.fixture.js';
import { LineFrameDecoder } from './line-frame-decoder.js';
import { StringCodec } from './string-codec.js';

function encode(charset, text) {
  const channel = new EmbeddedChannel(new StringCodec(charset));
  channel.writeOutbound(text);
  return Buffer.from(channel.readOutbound<Buffer>());
}

const unicode = 'aé日😀\ufffd\ufeff';
const alphabets = {
  'utf-8': unicode,
  'utf-16le': unicode,
  'utf-16be': unicode,
  gb18030: 'a日😀',
  shift_jis: 'a日本',
  'windows-1252': 'a€é',
  latin1: 'aé',
};
for (const [charset, alphabet] of Object.entries(alphabets)) {
  test(`${charset} survives any split`, () => {
    const texts = fc.string({ unit: fc.constantFrom(...alphabet), maxLength: 80, size: 'max' });
    const property = fc.property(texts, splits, (text, sizes) => {
      assert.equal(decodeSplit(encode(charset, text), sizes, new StringCodec(charset)).join(''), text);
    });
    fc.assert(property, { ...seeded, numRuns: 60 });
  });
}

test('text is written in its charset, or refused', () => {
  assert.equal(encode('shift_jis', '日本').toString('hex'), '93fa967b');
  for (const [charset, text] of [
    ['latin1', '€'],
    ['ascii', 'é'],
    ['shift_jis', '😀'],
    ['utf-8', '\ud800'],
    ['klingon', 'a'],
  ]) {
    assert.throws(() => encode(charset, text), { name: 'CharsetError' });
  }
});

test('a bad line is an error that leaves the next alone', () => {
  const { send, seen } = recording(new LineFrameDecoder(), new StringCodec());
  send('a\xc3\n\nb\n');
  assert.deepEqual(seen, ['CharsetError', '', 'b']);
});

test('input that ends inside a character is an error', () => {
  for (const charset of ['utf-8', 'shift_jis', 'utf-16le']) {
    const { send, seen, channel } = recording(new StringCodec(charset));
    send('\xe6');
    channel.endInbound();
    assert.deepEqual(seen, ['CharsetError']);
  }
});
