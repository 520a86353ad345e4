import { NO_BYTES } from '../message/content.js';

/**
 * The unread input, `bytes[start..end)`, in one piece. A chunk is used in place when nothing is left before it. Bytes
 * are never overwritten, so slices stay valid, and no buffer is kept once all is read.
 */
export class InputBuffer {
  bytes = NO_BYTES;
  start = 0;
  end = 0;

  get length(): number {
    return this.end - this.start;
  }

  append(chunk: Buffer): void {
    const unread = this.end - this.start;
    if (unread === 0) {
      this.bytes = chunk;
      this.end = chunk.length;
      return;
    }
    if (this.end + chunk.length > this.bytes.length) {
      // Doubling keeps the copying linear when input comes a byte at a time.
      const grown = Buffer.alloc(unread * 2 + chunk.length);
      this.bytes.copy(grown, 0, this.start, this.end);
      this.bytes = grown;
      this.start = 0;
      this.end = unread;
    }
    this.end += chunk.copy(this.bytes, this.end);
  }

  skip(count: number): void {
    this.start += count;
    if (this.start < this.end) return;
    this.bytes = NO_BYTES;
    this.start = this.end = 0;
  }

  take(count: number): Buffer {
    const taken = count === this.bytes.length ? this.bytes : this.bytes.subarray(this.start, this.start + count);
    this.skip(count);
    return taken;
  }
}
