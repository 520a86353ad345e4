import type { ByteBuf } from '../buffer/byte-buf.js';
import { ByteDecoder } from './byte-decoder.js';
import { FrameTooLongError } from './errors.js';
import { DEFAULT_MAX_LINE, integerOption } from './options.js';

const LF = 10;
const CR = 13;
/** A native search has a fixed cost that a short line does not repay. */
const SHORT_SCAN = 48;

/**
 * Cuts input at each LF or CRLF, and hands on the lines as Buffers without their endings. A line over `maxLength`
 * bytes (64 KiB by default) raises one `FrameTooLongError` and is dropped.
 *
 * @example
 * channel.pipeline.addLast(new LineFrameDecoder({ maxLength: 8192 })).addLast(new StringCodec());
 */
export class LineFrameDecoder extends ByteDecoder<Buffer> {
  readonly #maxLength: number;
  /** How many readable bytes are known to hold no LF. */
  #searched = 0;
  #dropping = false;

  constructor(options: { maxLength?: number } = {}) {
    super({ maxLength: Number.MAX_SAFE_INTEGER });
    this.#maxLength = integerOption('maxLength', options.maxLength ?? DEFAULT_MAX_LINE, 1);
  }

  protected decode(input: ByteBuf): Buffer | undefined {
    const { memory, readerIndex: start, writerIndex: limit } = input;
    const at = findLineFeed(memory, start + this.#searched, limit);
    const found = at < limit;
    const end = at > start && memory[at - 1] === CR ? at - 1 : at;
    const dropping = this.#dropping;
    if (!found && !dropping && end - start <= this.#maxLength) {
      this.#searched = limit - start;
      return undefined;
    }
    this.#searched = 0;
    this.#dropping = !found;
    input.skipBytes(at - start + (found ? 1 : 0));
    if (dropping) return undefined;
    if (end - start > this.#maxLength) throw new FrameTooLongError(this.#maxLength);
    return memory.subarray(start, end);
  }
}

/** The index of the first LF, or `limit`. */
function findLineFeed(memory: Buffer, from: number, limit: number): number {
  const stop = Math.min(from + SHORT_SCAN, limit);
  for (let at = from; at < stop; at++) if (memory[at] === LF) return at;
  if (stop === limit) return limit;
  const at = (limit === memory.length ? memory : memory.subarray(0, limit)).indexOf(LF, stop);
  return at === -1 ? limit : at;
}
