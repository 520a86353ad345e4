import type { ByteBuf } from '../buffer/byte-buf.js';
import { ByteDecoder } from './byte-decoder.js';
import { FrameTooLongError } from './errors.js';
import { DEFAULT_MAX_LINE, integerOption } from './options.js';

/**
 * Cuts input at each `delimiter` (bytes, or text as UTF-8), and hands on the frames as Buffers without it. A frame over
 * `maxLength` bytes (64 KiB by default) raises one `FrameTooLongError` and is dropped.
 *
 * @example
 * channel.pipeline.addLast(new DelimiterFrameDecoder({ delimiter: '\0' }));
 */
export class DelimiterFrameDecoder extends ByteDecoder<Buffer> {
  readonly #delimiter: Buffer;
  readonly #maxLength: number;
  /** How many readable bytes are known not to begin a delimiter. */
  #searched = 0;
  #dropping = false;

  constructor(options: { delimiter: string | Uint8Array; maxLength?: number }) {
    super({ maxLength: Number.MAX_SAFE_INTEGER });
    this.#maxLength = integerOption('maxLength', options.maxLength ?? DEFAULT_MAX_LINE, 1);
    this.#delimiter = Buffer.from(options.delimiter);
    if (this.#delimiter.length === 0) throw new RangeError('delimiter must not be empty.');
  }

  protected decode(input: ByteBuf): Buffer | undefined {
    const at = input.bytesBefore(this.#delimiter, this.#searched);
    const length = at === -1 ? input.readableBytes - this.#begun(input) : at;
    const dropping = this.#dropping;
    if (at === -1 && !dropping && length <= this.#maxLength) {
      this.#searched = length;
      return undefined;
    }
    this.#searched = 0;
    this.#dropping = at === -1;
    const frame = input.readBytes(length);
    if (at !== -1) input.skipBytes(this.#delimiter.length);
    if (dropping) return undefined;
    if (length > this.#maxLength) throw new FrameTooLongError(this.#maxLength);
    return frame;
  }

  /** How many of the last bytes may be the start of a delimiter. */
  #begun({ memory, writerIndex, readableBytes }: ByteBuf): number {
    let length = Math.min(this.#delimiter.length - 1, readableBytes);
    while (length > 0 && this.#delimiter.compare(memory, writerIndex - length, writerIndex, 0, length) !== 0) length--;
    return length;
  }
}
