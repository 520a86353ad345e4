import type { ByteBuf } from '../buffer/byte-buf.js';
import { ByteDecoder } from './byte-decoder.js';
import { FrameTooLongError, MalformedFrameError } from './errors.js';
import { integerOption, lengthField, type LengthFieldOptions } from './options.js';

/** Where a frame's length is, and how much of the frame to hand on. */
export interface LengthFieldFrameDecoderOptions extends LengthFieldOptions {
  /** Bytes before the field. 0 by default. */
  offset?: number;
  /** Bytes left off the front of each frame. By default `offset + width`, which leaves what follows the field. */
  strip?: number;
}

/**
 * Hands on, as Buffers, frames whose header gives their length. One over `maxLength` raises a `FrameTooLongError` as
 * soon as its header is read, and is skipped. An impossible length raises a `MalformedFrameError` and closes the channel.
 *
 * @example
 * channel.pipeline.addLast(new LengthFieldFrameDecoder({ width: 2 })).addLast(new LengthFieldPrepender({ width: 2 }));
 */
export class LengthFieldFrameDecoder extends ByteDecoder<Buffer> {
  readonly #field: Required<LengthFieldOptions>;
  readonly #offset: number;
  readonly #strip: number;
  #toDrop = 0;

  constructor(options: LengthFieldFrameDecoderOptions = {}) {
    super({ maxLength: Number.MAX_SAFE_INTEGER });
    this.#field = lengthField(options);
    this.#offset = integerOption('offset', options.offset ?? 0, 0);
    this.#strip = integerOption('strip', options.strip ?? this.#offset + this.#field.width, 0);
  }

  protected decode(input: ByteBuf): Buffer | undefined {
    if (this.#toDrop > 0) return void this.#drop(input, this.#toDrop);
    const { width, adjustment, maxLength } = this.#field;
    const header = this.#offset + width;
    if (input.readableBytes < header) return undefined;
    const declared = this.#readField(input.memory, input.readerIndex + this.#offset);
    const length = declared + adjustment;
    if (length < 0) throw new MalformedFrameError(`A length field of ${declared} ends its frame inside the header.`);
    const total = header + length;
    if (length > maxLength) {
      // A length that cannot be counted exactly cannot be skipped.
      if (Number.isSafeInteger(declared) && Number.isSafeInteger(total)) this.#drop(input, total);
      throw new FrameTooLongError(maxLength);
    }
    if (total < this.#strip) {
      this.#drop(input, total);
      throw new MalformedFrameError(`A frame of ${total} bytes is shorter than the ${this.#strip} to strip.`);
    }
    return input.readableBytes < total ? undefined : input.skipBytes(this.#strip).readBytes(total - this.#strip);
  }

  #readField(memory: Buffer, at: number): number {
    const { width, byteOrder } = this.#field;
    if (width === 8) return Number(byteOrder === 'big' ? memory.readBigUInt64BE(at) : memory.readBigUInt64LE(at));
    return byteOrder === 'big' ? memory.readUIntBE(at, width) : memory.readUIntLE(at, width);
  }

  #drop(input: ByteBuf, length: number): void {
    const now = Math.min(length, input.readableBytes);
    input.skipBytes(now);
    this.#toDrop = length - now;
  }
}
