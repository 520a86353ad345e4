/** A read, a write or an index outside what a `ByteBuf` holds or may hold. The buffer is left as it was. */
export class BufferBoundsError extends RangeError {
  override readonly name = 'BufferBoundsError';
}

/** Bytes that are not text in a charset, or text that the charset cannot hold. */
export class CharsetError extends Error {
  override readonly name = 'CharsetError';
}
