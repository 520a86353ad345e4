import { constants } from 'node:buffer';
import { charsetNamed } from './charset.js';
import { BufferBoundsError } from './errors.js';
import { hexDump } from './hex-dump.js';

/** Which end of a number comes first. Networks mostly use `'big'`. */
export type ByteOrder = 'big' | 'little';

const EMPTY: Buffer = Buffer.alloc(0);

/** The same memory as a Buffer. */
export function asBuffer(bytes: Uint8Array | ByteBuf): Buffer {
  if (bytes instanceof Buffer) return bytes;
  return bytes instanceof ByteBuf ? bytes.toBuffer() : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

function integer(value: number): number {
  if (Number.isInteger(value)) return value;
  throw new RangeError(`Expected an integer, but got ${value}.`);
}

function within(what: string, value: number, most: number): number {
  if (Number.isInteger(value) && value >= 0 && value <= most) return value;
  throw new BufferBoundsError(`${what} must be from 0 to ${most}, but is ${value}.`);
}

/**
 * Bytes that are read at `readerIndex` and appended at `writerIndex`. Slices share memory until a `set` method
 * is called, which copies it first, so what was sliced or sent never changes. Numbers are big-endian unless told otherwise. A channel sends the readable bytes and moves no index.
 *
 * @example
 * const packet = new ByteBuf().writeUInt16(7).writeString('hello');
 * packet.readUInt16(); // 7
 */
export class ByteBuf {
  /** The most that `writerIndex` may reach. */
  readonly maxCapacity: number;
  #bytes = EMPTY;
  #reader = 0;
  #writer = 0;
  /** Whether anything else may hold a view of the memory. */
  #shared = false;

  constructor(options: { maxCapacity?: number } = {}) {
    this.maxCapacity = within('maxCapacity', options.maxCapacity ?? 2 ** 31 - 1, constants.MAX_LENGTH);
  }

  /** A buffer that reads `bytes` without copying them, and never changes them. */
  static wrap(bytes: Uint8Array): ByteBuf {
    const buffer = new ByteBuf();
    buffer.feed(asBuffer(bytes));
    return buffer;
  }

  /** Where the next read starts. Set it back to read again. */
  get readerIndex(): number {
    return this.#reader;
  }

  set readerIndex(index: number) {
    this.#reader = within('readerIndex', index, this.#writer);
  }

  /** Where the next write starts. */
  get writerIndex(): number {
    return this.#writer;
  }

  /** How far `writerIndex` can go before the buffer has to grow. */
  get capacity(): number {
    return this.#bytes.length;
  }

  get readableBytes(): number {
    return this.#writer - this.#reader;
  }

  /** @internal What the indexes point into. */
  get memory(): Buffer {
    return this.#bytes;
  }

  readInt8(): number {
    return this.#bytes.readInt8(this.#take(1));
  }

  writeInt8(value: number): this {
    return this.#wrote(this.#room(1).writeInt8(integer(value), this.#writer));
  }

  readUInt8(): number {
    return this.#bytes.readUInt8(this.#take(1));
  }

  writeUInt8(value: number): this {
    return this.#wrote(this.#room(1).writeUInt8(integer(value), this.#writer));
  }

  readInt16(order: ByteOrder = 'big'): number {
    return this.#bytes[order === 'big' ? 'readInt16BE' : 'readInt16LE'](this.#take(2));
  }

  writeInt16(value: number, order: ByteOrder = 'big'): this {
    return this.#wrote(this.#room(2)[order === 'big' ? 'writeInt16BE' : 'writeInt16LE'](integer(value), this.#writer));
  }

  readUInt16(order: ByteOrder = 'big'): number {
    return this.#bytes[order === 'big' ? 'readUInt16BE' : 'readUInt16LE'](this.#take(2));
  }

  writeUInt16(value: number, order: ByteOrder = 'big'): this {
    return this.#wrote(
      this.#room(2)[order === 'big' ? 'writeUInt16BE' : 'writeUInt16LE'](integer(value), this.#writer),
    );
  }

  readInt32(order: ByteOrder = 'big'): number {
    return this.#bytes[order === 'big' ? 'readInt32BE' : 'readInt32LE'](this.#take(4));
  }

  writeInt32(value: number, order: ByteOrder = 'big'): this {
    return this.#wrote(this.#room(4)[order === 'big' ? 'writeInt32BE' : 'writeInt32LE'](integer(value), this.#writer));
  }

  readUInt32(order: ByteOrder = 'big'): number {
    return this.#bytes[order === 'big' ? 'readUInt32BE' : 'readUInt32LE'](this.#take(4));
  }

  writeUInt32(value: number, order: ByteOrder = 'big'): this {
    return this.#wrote(
      this.#room(4)[order === 'big' ? 'writeUInt32BE' : 'writeUInt32LE'](integer(value), this.#writer),
    );
  }

  readBigInt64(order: ByteOrder = 'big'): bigint {
    return this.#bytes[order === 'big' ? 'readBigInt64BE' : 'readBigInt64LE'](this.#take(8));
  }

  writeBigInt64(value: bigint, order: ByteOrder = 'big'): this {
    return this.#wrote(this.#room(8)[order === 'big' ? 'writeBigInt64BE' : 'writeBigInt64LE'](value, this.#writer));
  }

  readBigUInt64(order: ByteOrder = 'big'): bigint {
    return this.#bytes[order === 'big' ? 'readBigUInt64BE' : 'readBigUInt64LE'](this.#take(8));
  }

  writeBigUInt64(value: bigint, order: ByteOrder = 'big'): this {
    return this.#wrote(this.#room(8)[order === 'big' ? 'writeBigUInt64BE' : 'writeBigUInt64LE'](value, this.#writer));
  }

  readFloat(order: ByteOrder = 'big'): number {
    return this.#bytes[order === 'big' ? 'readFloatBE' : 'readFloatLE'](this.#take(4));
  }

  writeFloat(value: number, order: ByteOrder = 'big'): this {
    return this.#wrote(this.#room(4)[order === 'big' ? 'writeFloatBE' : 'writeFloatLE'](value, this.#writer));
  }

  readDouble(order: ByteOrder = 'big'): number {
    return this.#bytes[order === 'big' ? 'readDoubleBE' : 'readDoubleLE'](this.#take(8));
  }

  writeDouble(value: number, order: ByteOrder = 'big'): this {
    return this.#wrote(this.#room(8)[order === 'big' ? 'writeDoubleBE' : 'writeDoubleLE'](value, this.#writer));
  }

  // `get` and `set` work on bytes that have been written, and move no index.

  getInt8(index: number): number {
    return this.#bytes.readInt8(this.#at(index, 1));
  }

  setInt8(index: number, value: number): this {
    this.#own(index, 1).writeInt8(integer(value), index);
    return this;
  }

  getUInt8(index: number): number {
    return this.#bytes.readUInt8(this.#at(index, 1));
  }

  setUInt8(index: number, value: number): this {
    this.#own(index, 1).writeUInt8(integer(value), index);
    return this;
  }

  getInt16(index: number, order: ByteOrder = 'big'): number {
    return this.#bytes[order === 'big' ? 'readInt16BE' : 'readInt16LE'](this.#at(index, 2));
  }

  setInt16(index: number, value: number, order: ByteOrder = 'big'): this {
    this.#own(index, 2)[order === 'big' ? 'writeInt16BE' : 'writeInt16LE'](integer(value), index);
    return this;
  }

  getUInt16(index: number, order: ByteOrder = 'big'): number {
    return this.#bytes[order === 'big' ? 'readUInt16BE' : 'readUInt16LE'](this.#at(index, 2));
  }

  setUInt16(index: number, value: number, order: ByteOrder = 'big'): this {
    this.#own(index, 2)[order === 'big' ? 'writeUInt16BE' : 'writeUInt16LE'](integer(value), index);
    return this;
  }

  getInt32(index: number, order: ByteOrder = 'big'): number {
    return this.#bytes[order === 'big' ? 'readInt32BE' : 'readInt32LE'](this.#at(index, 4));
  }

  setInt32(index: number, value: number, order: ByteOrder = 'big'): this {
    this.#own(index, 4)[order === 'big' ? 'writeInt32BE' : 'writeInt32LE'](integer(value), index);
    return this;
  }

  getUInt32(index: number, order: ByteOrder = 'big'): number {
    return this.#bytes[order === 'big' ? 'readUInt32BE' : 'readUInt32LE'](this.#at(index, 4));
  }

  setUInt32(index: number, value: number, order: ByteOrder = 'big'): this {
    this.#own(index, 4)[order === 'big' ? 'writeUInt32BE' : 'writeUInt32LE'](integer(value), index);
    return this;
  }

  getBigInt64(index: number, order: ByteOrder = 'big'): bigint {
    return this.#bytes[order === 'big' ? 'readBigInt64BE' : 'readBigInt64LE'](this.#at(index, 8));
  }

  setBigInt64(index: number, value: bigint, order: ByteOrder = 'big'): this {
    this.#own(index, 8)[order === 'big' ? 'writeBigInt64BE' : 'writeBigInt64LE'](value, index);
    return this;
  }

  getBigUInt64(index: number, order: ByteOrder = 'big'): bigint {
    return this.#bytes[order === 'big' ? 'readBigUInt64BE' : 'readBigUInt64LE'](this.#at(index, 8));
  }

  setBigUInt64(index: number, value: bigint, order: ByteOrder = 'big'): this {
    this.#own(index, 8)[order === 'big' ? 'writeBigUInt64BE' : 'writeBigUInt64LE'](value, index);
    return this;
  }

  getFloat(index: number, order: ByteOrder = 'big'): number {
    return this.#bytes[order === 'big' ? 'readFloatBE' : 'readFloatLE'](this.#at(index, 4));
  }

  setFloat(index: number, value: number, order: ByteOrder = 'big'): this {
    this.#own(index, 4)[order === 'big' ? 'writeFloatBE' : 'writeFloatLE'](value, index);
    return this;
  }

  getDouble(index: number, order: ByteOrder = 'big'): number {
    return this.#bytes[order === 'big' ? 'readDoubleBE' : 'readDoubleLE'](this.#at(index, 8));
  }

  setDouble(index: number, value: number, order: ByteOrder = 'big'): this {
    this.#own(index, 8)[order === 'big' ? 'writeDoubleBE' : 'writeDoubleLE'](value, index);
    return this;
  }

  getBytes(index: number, length: number): Buffer {
    return this.#view(this.#at(index, length), index + length);
  }

  setBytes(index: number, bytes: Uint8Array | ByteBuf): this {
    const source = asBuffer(bytes);
    this.#own(index, source.length).set(source, index);
    return this;
  }

  /** Reads `length` bytes, without copying. */
  readBytes(length: number = this.readableBytes): Buffer {
    const start = this.#take(length);
    return this.#view(start, start + length);
  }

  /** Appends a copy of `bytes`; of a ByteBuf, the readable ones. */
  writeBytes(bytes: Uint8Array | ByteBuf): this {
    const source = asBuffer(bytes);
    this.#room(source.length).set(source, this.#writer);
    return this.#wrote(this.#writer + source.length);
  }

  /** Reads `length` bytes as text. Throws a `CharsetError`, with the bytes read, if they are not text. */
  readString(length: number = this.readableBytes, charset = 'utf-8'): string {
    return charsetNamed(charset).decode(this.readBytes(length));
  }

  writeString(text: string, charset = 'utf-8'): this {
    return this.writeBytes(charsetNamed(charset).encode(text));
  }

  /** Reads `length` bytes as a buffer with its own indexes. */
  readSlice(length: number): ByteBuf {
    return ByteBuf.wrap(this.readBytes(length));
  }

  /** The bytes between two indexes, as a buffer with its own indexes. Reads nothing. */
  slice(start: number = this.#reader, end: number = this.#writer): ByteBuf {
    within('The start', start, within('The end', end, this.#writer));
    return ByteBuf.wrap(this.#view(start, end));
  }

  skipBytes(length: number): this {
    this.#take(length);
    return this;
  }

  /** How many readable bytes come before `value`, looking from `skip` bytes in; -1 if it is not there. */
  bytesBefore(value: number | Uint8Array, skip = 0): number {
    return this.toBuffer().indexOf(value, skip);
  }

  /** Forgets what has been read: `readerIndex` becomes 0, and the room counts towards `maxCapacity` again. */
  discardReadBytes(): this {
    if (this.#reader === 0) return this;
    this.#bytes = this.#reader === this.#writer ? EMPTY : this.#bytes.subarray(this.#reader);
    this.#writer -= this.#reader;
    this.#reader = 0;
    return this;
  }

  /** The readable bytes, without copying or reading them. */
  toBuffer(): Buffer {
    return this.#view(this.#reader, this.#writer);
  }

  /** The readable bytes in rows of sixteen, as hex and as ASCII. */
  hexDump(): string {
    return hexDump(this.toBuffer());
  }

  /** @internal Appends `bytes`, and takes them without a copy if nothing else is readable. */
  feed(bytes: Buffer): void {
    if (this.#reader < this.#writer) return void this.discardReadBytes().writeBytes(bytes);
    this.#bytes = bytes;
    this.#shared = true;
    this.#reader = 0;
    this.#writer = bytes.length;
  }

  #view(start: number, end: number): Buffer {
    this.#shared = true;
    return this.#bytes.subarray(start, end);
  }

  #at(index: number, length: number): number {
    if (
      Number.isInteger(index) &&
      Number.isInteger(length) &&
      index >= 0 &&
      length >= 0 &&
      index + length <= this.#writer
    )
      return index;
    throw new BufferBoundsError(`Cannot reach ${length} bytes at ${index}: ${this.#writer} have been written.`);
  }

  #own(index: number, length: number): Buffer {
    this.#at(index, length);
    if (this.#shared) this.#bytes = Buffer.from(this.#bytes);
    this.#shared = false;
    return this.#bytes;
  }

  #take(length: number): number {
    const start = this.#reader;
    if (!(length >= 0 && length <= this.#writer - start && Number.isInteger(length))) {
      throw new BufferBoundsError(`Cannot read ${length} bytes: ${this.readableBytes} are readable.`);
    }
    this.#reader = start + length;
    return start;
  }

  #room(length: number): Buffer {
    const needed = this.#writer + length;
    if (needed > this.maxCapacity) {
      throw new BufferBoundsError(
        `Cannot write ${length} bytes at ${this.#writer}: the maximum is ${this.maxCapacity}.`,
      );
    }
    if (needed > this.#bytes.length) {
      const grown = Buffer.allocUnsafe(Math.min(Math.max(needed, this.#writer * 2, 64), this.maxCapacity));
      this.#bytes.copy(grown, 0, 0, this.#writer);
      this.#bytes = grown;
    }
    return this.#bytes;
  }

  #wrote(end: number): this {
    this.#writer = end;
    return this;
  }
}
