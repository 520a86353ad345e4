const SIZE = 256 * 1024;
const [WRITTEN, READ] = [0, 1];
const HEAD = 8;

/**
 * Replies from one thread, in memory that the main thread shares. A thread wakes the main thread once for a whole batch,
 * but a reply that it has written can be read even if its next call never ends.
 */
export class ReplyRing {
  readonly memory: SharedArrayBuffer;
  readonly #places: Int32Array;
  readonly #bytes: Buffer;

  constructor(memory = new SharedArrayBuffer(HEAD + SIZE)) {
    this.memory = memory;
    this.#places = new Int32Array(memory, 0, 2);
    this.#bytes = Buffer.from(memory, HEAD);
  }

  /** False if there is no room. A record is a ticket, a length and the text, and the ticket 0 means "go on at the start". */
  write(ticket: number, text: string): boolean {
    const read = Atomics.load(this.#places, READ);
    const most = 2 * HEAD + (text.length < 1024 ? 3 * text.length : Buffer.byteLength(text));
    let at = this.#places[WRITTEN]!;
    if (at < read ? at + most >= read : at + most > SIZE) {
      if (at < read || most >= read) return false;
      this.#bytes.writeInt32LE(0, at);
      at = 0;
    }
    const length = this.#bytes.write(text, at + HEAD);
    this.#bytes.writeInt32LE(ticket, at);
    this.#bytes.writeInt32LE(length, at + 4);
    Atomics.store(this.#places, WRITTEN, at + HEAD + length);
    return true;
  }

  drain(take: (ticket: number, text: string) => void): void {
    const written = Atomics.load(this.#places, WRITTEN);
    let at = this.#places[READ]!;
    while (at !== written) {
      const ticket = this.#bytes.readInt32LE(at);
      const end = ticket === 0 ? 0 : at + HEAD + this.#bytes.readInt32LE(at + 4);
      if (ticket !== 0) take(ticket, this.#bytes.toString('utf8', at + HEAD, end));
      at = end;
    }
    Atomics.store(this.#places, READ, at);
  }
}
