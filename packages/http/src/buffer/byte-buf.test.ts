import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ByteBuf } from './byte-buf.js';

test('reads what was written, in both byte orders', () => {
  const buffer = new ByteBuf()
    .writeUInt16(1)
    .writeInt32(-2, 'little')
    .writeBigInt64(-3n)
    .writeDouble(0.5)
    .writeString('é');
  assert.equal(buffer.slice(0, 6).toBuffer().toString('hex'), '0001feffffff');
  const values = [buffer.readUInt16(), buffer.readInt32('little'), buffer.readBigInt64(), buffer.readDouble()];
  assert.deepEqual([...values, buffer.readString()], [1, -2, -3n, 0.5, 'é']);
});

test('a refused read or write changes nothing', () => {
  const buffer = new ByteBuf({ maxCapacity: 3 }).writeUInt16(7);
  assert.throws(() => buffer.readInt32(), { name: 'BufferBoundsError' });
  assert.throws(() => buffer.writeUInt16(1), { name: 'BufferBoundsError' });
  assert.throws(() => buffer.writeUInt8(256), RangeError);
  assert.throws(() => buffer.writeUInt8(NaN), RangeError);
  assert.deepEqual([buffer.readerIndex, buffer.writerIndex], [0, 2]);
});

test('writing to a slice leaves its parent alone', () => {
  const parent = new ByteBuf().writeString('ab\n');
  parent.slice(0, 1).writeString('X');
  assert.equal(parent.hexDump(), `00000000  ${'61 62 0a'.padEnd(47)}  |ab.|`);
});
