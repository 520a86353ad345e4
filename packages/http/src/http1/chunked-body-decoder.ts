import { HttpContent, NO_BYTES } from '../message/content.js';
import type { BodyDecoder } from './body-decoder.js';
import { CR, LF } from './grammar.js';
import type { InputBuffer } from './input-buffer.js';
import { ProtocolError } from './protocol-error.js';
import { TOKEN } from '../message/headers.js';

const QUOTED = String.raw`"(?:[\t !#-\[\]-~\x80-\xff]|\\[\t -~\x80-\xff])*"`;
const EXTENSION = `[ \t]*;[ \t]*${TOKEN}(?:[ \t]*=[ \t]*(?:${TOKEN}|${QUOTED}))?`;
const SIZE_LINE = new RegExp(`^([0-9A-Fa-f]{1,16})((?:${EXTENSION})*)\r\n$`);
const TRAILER_LINE = new RegExp(`^${TOKEN}:[\t -~\x80-\xff]*\r\n$`);
const FRAMING_TRAILER = /^(?:content-length|transfer-encoding|(?:proxy-)?connection):/i;

/** A chunked body (RFC 9112, 7.1). Extensions and trailers are checked, bounded and dropped. */
export class ChunkedBodyDecoder implements BodyDecoder {
  remaining = 0;
  readonly #limit: number;
  #state: 'size' | 'data' | 'dataEnd' | 'trailers' = 'size';
  /** How much of the current line is known to hold no line feed. */
  #scanned = 0;
  /** Extensions may outweigh the data by the limit and no more, so that a limit on the body bounds them too. */
  #extensionAllowance: number;
  #trailerAllowance: number;

  constructor(limit: number) {
    this.#limit = this.#extensionAllowance = this.#trailerAllowance = limit;
  }

  next(input: InputBuffer): HttpContent | undefined {
    while (input.length > 0) {
      if (this.#state === 'data') {
        const count = Math.min(this.remaining, input.length);
        this.remaining -= count;
        this.#extensionAllowance += count;
        if (this.remaining === 0) this.#state = 'dataEnd';
        return new HttpContent(input.take(count), false);
      }
      if (this.#state === 'dataEnd') {
        if (input.length === 1) break;
        if (input.bytes[input.start] !== CR || input.bytes[input.start + 1] !== LF) {
          throw new ProtocolError(400, 'A chunk does not end in CRLF where its size says.');
        }
        input.skip(2);
        this.#state = 'size';
        continue;
      }
      const line = this.#takeLine(input);
      if (line === undefined) break;
      if (this.#state === 'size') this.#readSize(line);
      else if (line === '\r\n') return new HttpContent(NO_BYTES, true);
      else this.#readTrailer(line);
    }
    return undefined;
  }

  #takeLine(input: InputBuffer): string | undefined {
    const { bytes, start } = input;
    const limit = this.#state === 'size' ? this.#limit : this.#trailerAllowance;
    const end = Math.min(input.end, start + limit);
    let at = start + this.#scanned;
    while (at < end && bytes[at] !== LF) at++;
    if (at < end) {
      this.#scanned = 0;
      input.skip(at + 1 - start);
      return bytes.toString('latin1', start, at + 1);
    }
    this.#scanned = at - start;
    if (this.#scanned < limit) return undefined;
    if (this.#state === 'size') throw new ProtocolError(400, `A chunk size line is longer than ${limit} bytes.`);
    throw new ProtocolError(431, `The trailers are larger than ${this.#limit} bytes.`);
  }

  #readSize(line: string): void {
    const match = SIZE_LINE.exec(line);
    if (match === null) throw new ProtocolError(400, 'A chunk size line is malformed.');
    const size = Number.parseInt(match[1]!, 16);
    if (!Number.isSafeInteger(size)) throw new ProtocolError(400, 'A chunk size is out of range.');
    this.#extensionAllowance -= match[2]!.length;
    if (this.#extensionAllowance < 0) throw new ProtocolError(400, 'The chunk extensions are too large.');
    this.remaining = size;
    this.#state = size === 0 ? 'trailers' : 'data';
  }

  #readTrailer(line: string): void {
    if (!TRAILER_LINE.test(line)) throw new ProtocolError(400, 'A trailer line is malformed.');
    if (FRAMING_TRAILER.test(line)) throw new ProtocolError(400, 'A trailer holds a field that controls framing.');
    this.#trailerAllowance -= line.length;
  }
}
