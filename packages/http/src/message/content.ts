import { ByteBuf } from '../buffer/byte-buf.js';

export const NO_BYTES: Buffer = Buffer.alloc(0);

/** A piece of a body that did not come with its head. Inbound pieces are Buffers; outbound strings are sent as UTF-8. */
export class HttpContent {
  readonly data: Buffer | string;
  /** Whether this piece, which may be empty, ends the body. */
  readonly last: boolean;

  constructor(data: Buffer | string | ByteBuf, last: boolean) {
    this.data = data instanceof ByteBuf ? data.toBuffer() : data;
    this.last = last;
  }
}
