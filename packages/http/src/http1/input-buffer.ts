import { copyOf } from '../buffer/copy-of.js';
import { NO_BYTES } from '../message/content.js';

/**
 * The unread input, `bytes[start..end)`, in one piece. A chunk is used in place when nothing is left before it. What
 * `take` gives is never overwritten, and no buffer is kept once all is read.
 */
export class InputBuffer {
  bytes = NO_BYTES;
  start = 0;
  end = 0;
  /** `bytes` is the transport's memory, which has other connections' reads too. */
  #lent = false;

  get length(): number {
    return this.end - this.start;
  }

  /** Appends bytes that will be overwritten. `keep` must be called before they are. */
  borrow(memory: Buffer, start: number, end: number): void {
    if (this.length > 0) return this.append(copyOf(memory, start, end));
    this.bytes = memory;
    this.start = start;
    this.end = end;
    this.#lent = true;
  }

  /** Copies what is left of borrowed bytes. */
  keep(): void {
    if (this.#lent) this.append(this.take(this.length));
  }

  append(chunk: Buffer): void {
    this.keep();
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
    this.#lent = false;
  }

  take(count: number): Buffer {
    const { bytes, start } = this;
    let taken = bytes;
    if (this.#lent) taken = copyOf(bytes, start, start + count);
    else if (count < bytes.length) taken = bytes.subarray(start, start + count);
    this.skip(count);
    return taken;
  }
}
