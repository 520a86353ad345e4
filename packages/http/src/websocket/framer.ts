/** The framing that `ws` exports, and its typings leave out. */
export interface FrameSource {
  frame(data: Buffer, options: { fin: true; opcode: number; mask: false; readOnly: true; rsv1: false }): Buffer[];
}

const TEXT = { fin: true, opcode: 1, mask: false, readOnly: true, rsv1: false } as const;
const BINARY = { ...TEXT, opcode: 2 } as const;

/**
 * Makes each message one buffer, so that nothing can be written between its head and its payload. A server's frames are
 * not masked, so a broadcast's text is encoded once for all who get it.
 */
export class Framer {
  readonly #source: FrameSource;
  #text: string | undefined;
  #frame: Buffer | undefined;

  constructor(source: FrameSource) {
    this.#source = source;
  }

  text(text: string): Buffer {
    if (text !== this.#text) {
      this.#frame = Buffer.concat(this.#source.frame(Buffer.from(text), TEXT));
      this.#text = text;
    }
    return this.#frame!;
  }

  /** Bytes may change between two writes, so their frame is not remembered. */
  binary(bytes: Uint8Array): Buffer {
    return Buffer.concat(this.#source.frame(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength), BINARY));
  }
}
