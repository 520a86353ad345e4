import { isAscii } from 'node:buffer';
import type { ByteBuf } from '../buffer/byte-buf.js';
import type { ChannelHandlerContext, PipelineNode } from '../channel/handler-context.js';
import { ByteDecoder } from './byte-decoder.js';
import { FrameTooLongError } from './errors.js';
import { DEFAULT_MAX_LINE, integerOption } from './options.js';
import { StringCodec } from './string-codec.js';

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
export class LineFrameDecoder extends ByteDecoder<Buffer | string> {
  readonly #maxLength: number;
  /** How many readable bytes are known to hold no LF. */
  #searched = 0;
  #dropping = false;
  /** The input from `#textStart` on, as one string if it is ASCII, while `#textOf` is the input's memory. */
  #text: string | undefined;
  #textOf: Buffer | undefined;
  #textStart = 0;

  constructor(options: { maxLength?: number } = {}) {
    super({ maxLength: Number.MAX_SAFE_INTEGER });
    this.#maxLength = integerOption('maxLength', options.maxLength ?? DEFAULT_MAX_LINE, 1);
  }

  protected decode(input: ByteBuf, ctx: ChannelHandlerContext): Buffer | string | undefined {
    const { memory, readerIndex: start, writerIndex: limit } = input;
    const at = this.#find(memory, start + this.#searched, limit);
    const found = at < limit;
    const end = at > start && memory[at - 1] === CR ? at - 1 : at;
    const dropping = this.#dropping;
    if (!found) this.#text = this.#textOf = undefined;
    if (!found && !dropping && end - start <= this.#maxLength) {
      this.#searched = limit - start;
      return undefined;
    }
    this.#searched = 0;
    this.#dropping = !found;
    input.skipBytes(at - start + (found ? 1 : 0));
    if (dropping || end - start > this.#maxLength) {
      if (at + 1 >= limit) this.#text = this.#textOf = undefined;
      if (dropping) return undefined;
      throw new FrameTooLongError(this.#maxLength);
    }
    const line = this.#feedsStringCodec(ctx) ? this.#asText(memory, start, end, limit) : undefined;
    if (at + 1 === limit) this.#text = this.#textOf = undefined;
    return line ?? memory.subarray(start, end);
  }

  #find(memory: Buffer, from: number, limit: number): number {
    if (this.#text !== undefined && this.#textOf === memory) {
      const at = this.#text.indexOf('\n', from - this.#textStart);
      if (at !== -1) return at + this.#textStart;
    }
    return findLineFeed(memory, from, limit);
  }

  #feedsStringCodec(ctx: ChannelHandlerContext): boolean {
    const next = (ctx as PipelineNode).next?.handler;
    return next instanceof StringCodec && next.acceptsDecoded && this.decode === LineFrameDecoder.prototype.decode;
  }

  /**
   * Does the work of the StringCodec that follows, since a Buffer and a native call for each line cost more than all
   * the rest. Undefined for a line that may be invalid, which the codec must judge.
   */
  #asText(memory: Buffer, start: number, end: number, limit: number): string | undefined {
    if (this.#textOf !== memory && end + 2 < limit) {
      this.#textOf = memory;
      this.#textStart = start;
      this.#text = isAscii(memory.subarray(start, limit)) ? memory.toString('latin1', start, limit) : undefined;
    }
    if (this.#text !== undefined && this.#textOf === memory && end - this.#textStart <= this.#text.length) {
      return this.#text.slice(start - this.#textStart, end - this.#textStart);
    }
    const line = memory.toString('utf8', start, end);
    return line.includes('\ufffd') ? undefined : line;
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
