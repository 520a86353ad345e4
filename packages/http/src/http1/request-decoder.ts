import type { HttpContent } from '../message/content.js';
import type { HttpRequest } from '../message/request.js';
import { type BodyDecoder, SizedBodyDecoder } from './body-decoder.js';
import { ChunkedBodyDecoder } from './chunked-body-decoder.js';
import { HeadScanner } from './head-scanner.js';
import { InputBuffer } from './input-buffer.js';
import { interpretHead } from './request-head.js';

/** Turns bytes into requests and their bodies, on demand. Throws a ProtocolError, after which it must not be used. */
export class RequestDecoder {
  readonly #input = new InputBuffer();
  readonly #scanner: HeadScanner;
  readonly #headSize: number;
  #body: BodyDecoder | undefined;
  #received = 0;

  constructor(headSize: number) {
    this.#scanner = new HeadScanner(headSize);
    this.#headSize = headSize;
  }

  /** Bytes waiting to be decoded. */
  get unread(): number {
    return this.#input.length;
  }

  /** Bytes decoded since the connection began. */
  get position(): number {
    return this.#received - this.#input.length;
  }

  get isInHead(): boolean {
    return this.#scanner.hasBegun;
  }

  get isInBody(): boolean {
    return this.#body !== undefined;
  }

  /** How much more of the current body is known to be coming. */
  get bodyRemaining(): number {
    return this.#body?.remaining ?? 0;
  }

  /** Whether the input starts with a HEAD request, whose refusal must have no body. */
  get startsWithHeadMethod(): boolean {
    const { bytes, start, end } = this.#input;
    return bytes.toString('latin1', start, Math.min(end, start + 5)) === 'HEAD ';
  }

  append(chunk: Buffer): void {
    this.#received += chunk.length;
    this.#input.append(chunk);
  }

  /** Appends bytes that will be overwritten. `keep` must be called before they are. */
  borrow(memory: Buffer, start: number, end: number): void {
    this.#received += end - start;
    this.#input.borrow(memory, start, end);
  }

  keep(): void {
    this.#input.keep();
  }

  nextRequest(): HttpRequest | undefined {
    const input = this.#input;
    const scanner = this.#scanner;
    const offsets = scanner.scan(input);
    if (offsets === undefined) return undefined;
    const size = offsets[offsets.length - 1]! + 2;
    // One string for the whole head: each call into Buffer costs more than copying a head does.
    const head = input.bytes.toString('latin1', input.start, input.start + size);
    const request = interpretHead(head, scanner.methodEnd, scanner.targetEnd, offsets);
    input.skip(size);
    const length = request.contentLength;
    if (length < 0) this.#body = new ChunkedBodyDecoder(this.#headSize);
    else if (length > input.length) this.#body = new SizedBodyDecoder(length);
    else if (length > 0) request.body = input.take(length);
    return request;
  }

  /** Call only while `isInBody`. */
  nextContent(): HttpContent | undefined {
    const content = this.#body!.next(this.#input);
    if (content?.last) this.#body = undefined;
    return content;
  }

  takeUnread(): Buffer {
    return this.#input.take(this.#input.length);
  }
}
