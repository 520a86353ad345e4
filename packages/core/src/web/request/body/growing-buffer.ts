/** One growing copy, not a list: a body sent a byte at a time would cost an object, and pin a read, for each byte. */
export class GrowingBuffer {
  size = 0;
  readonly #capacity: number;
  #bytes: Buffer | undefined;

  /** The caller appends no more than `capacity` in all. */
  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  append(chunk: Buffer): void {
    const start = this.size;
    this.size += chunk.length;
    if (this.#bytes === undefined) return void (this.#bytes = chunk);
    if (this.size > this.#bytes.length) {
      this.#bytes = Buffer.concat([this.#bytes], Math.min(this.#capacity, this.size * 2));
    }
    chunk.copy(this.#bytes, start);
  }

  get bytes(): Buffer {
    const bytes = this.#bytes ?? Buffer.alloc(0);
    return bytes.length === this.size ? bytes : bytes.subarray(0, this.size);
  }
}
