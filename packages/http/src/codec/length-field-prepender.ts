import { asBuffer, ByteBuf } from '../buffer/byte-buf.js';
import { utf8 } from '../buffer/charset.js';
import type { ChannelPromise } from '../channel/future.js';
import type { ChannelHandler } from '../channel/handler.js';
import type { ChannelHandlerContext } from '../channel/handler-context.js';
import { FrameTooLongError, MalformedFrameError } from './errors.js';
import { lengthField, type LengthFieldOptions } from './options.js';

/**
 * Puts its length in front of each written message: bytes, or text as UTF-8. A `LengthFieldFrameDecoder` with the same
 * options reads it back. A message too long for `maxLength` or for the field fails with a `FrameTooLongError`.
 *
 * @example
 * channel.pipeline.addLast(new LengthFieldPrepender({ width: 2 }));
 */
export class LengthFieldPrepender implements ChannelHandler {
  readonly #field: Required<LengthFieldOptions>;
  readonly #maxLength: number;

  constructor(options: LengthFieldOptions = {}) {
    const { maxLength, width, adjustment } = (this.#field = lengthField(options));
    this.#maxLength = Math.min(maxLength, 256 ** width - 1 + adjustment);
  }

  write(ctx: ChannelHandlerContext, message: unknown, promise: ChannelPromise): void {
    let body: Buffer;
    if (typeof message === 'string') body = utf8.encode(message);
    else if (message instanceof Uint8Array || message instanceof ByteBuf) body = asBuffer(message);
    else return void ctx.write(message, promise);

    const { width, adjustment, byteOrder } = this.#field;
    if (body.length > this.#maxLength) throw new FrameTooLongError(this.#maxLength);
    const declared = body.length - adjustment;
    if (declared < 0) {
      throw new MalformedFrameError(`A frame of ${body.length} bytes is shorter than the adjustment of ${adjustment}.`);
    }
    // One write, so that cancelling it cannot leave a header without its body.
    const frame = Buffer.allocUnsafe(width + body.length);
    if (width === 8) frame.writeBigUInt64BE(BigInt(declared));
    else frame.writeUIntBE(declared, 0, width);
    if (byteOrder === 'little') frame.subarray(0, width).reverse();
    frame.set(body, width);
    ctx.write(frame, promise);
  }
}
