import { setImmediate } from '../../base/real-timers.js';

/** Each chunk counts as at least 1 KiB, which bounds their number as well as their bytes. */
const QUEUE = { highWaterMark: 64 * 1024, size: (chunk: Uint8Array) => Math.max(chunk.byteLength, 1024) };

export interface OutputOwner {
  /** After `write` returned false: there is room again. */
  onDrain(): void;
  /** The host has cancelled the stream, or has left it unread for too long. */
  onGone(reason: unknown): void;
}

/** The body of a streamed web `Response`. It is its stream's source: the host calls `start`, `pull` and `cancel`. */
export class FetchOutput {
  readonly stream: ReadableStream<Uint8Array>;
  readonly #owner: OutputOwner;
  readonly #timeout: number;
  #controller: ReadableStreamDefaultController<Uint8Array> | undefined;
  /** Runs while the queue is full. */
  #blocked: NodeJS.Timeout | undefined;

  constructor(owner: OutputOwner, timeout: number) {
    this.#owner = owner;
    this.#timeout = timeout;
    this.stream = new ReadableStream<Uint8Array>(this, QUEUE);
  }

  get isOpen(): boolean {
    return this.#controller !== undefined;
  }

  start(controller: ReadableStreamDefaultController<Uint8Array>): void {
    this.#controller = controller;
  }

  pull(): void {
    if (this.#blocked === undefined) return;
    clearTimeout(this.#blocked);
    this.#blocked = undefined;
    setImmediate(() => this.#owner.onDrain());
  }

  cancel(): void {
    this.#controller = undefined;
    this.#owner.onGone(undefined);
  }

  write(chunk: Uint8Array | string): boolean {
    this.#controller?.enqueue(typeof chunk === 'string' ? Buffer.from(chunk) : chunk);
    const room = this.#controller?.desiredSize ?? 0;
    if (room > 0) return true;
    this.#blocked ??= setTimeout(() => this.#onUnread(), this.#timeout).unref();
    return false;
  }

  end(): void {
    this.#controller?.close();
    this.#controller = undefined;
  }

  cut(reason: unknown): void {
    this.#controller?.error(reason);
    this.#controller = undefined;
  }

  /** Nothing more will be written, so nothing waits for room. */
  release(): void {
    clearTimeout(this.#blocked);
  }

  #onUnread(): void {
    this.#owner.onGone(new Error('The response was not read.'));
  }
}
