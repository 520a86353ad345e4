import { HttpContent } from '../message/content.js';
import type { InputBuffer } from './input-buffer.js';

/** Takes one message's body from the input, piece by piece. */
export interface BodyDecoder {
  /** How many more bytes are known to be coming. */
  readonly remaining: number;
  /** The next piece, or undefined until more input has come. */
  next(input: InputBuffer): HttpContent | undefined;
}

/** A body with a Content-Length. */
export class SizedBodyDecoder implements BodyDecoder {
  remaining: number;

  constructor(length: number) {
    this.remaining = length;
  }

  next(input: InputBuffer): HttpContent | undefined {
    const count = Math.min(this.remaining, input.length);
    if (count === 0) return undefined;
    this.remaining -= count;
    return new HttpContent(input.take(count), this.remaining === 0);
  }
}
