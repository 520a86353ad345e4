import type { ChannelPromise } from '../channel/future.js';

/** The most that goes to the socket in one piece, so that a slow reader's progress through a large write shows. */
const BATCH_SIZE = 256 * 1024;

/** A queued write, and the head of the list of those after it. */
export class QueuedWrite {
  data: string | Uint8Array;
  readonly promise: ChannelPromise | undefined;
  next: QueuedWrite | undefined;

  constructor(data: string | Uint8Array, promise: ChannelPromise | undefined) {
    this.data = data;
    this.promise = promise;
  }
}

/** What has been written to a socket channel and not yet been given to the socket. */
export class OutboundQueue {
  #first: QueuedWrite | undefined;
  #last: QueuedWrite | undefined;
  #firstUnflushed: QueuedWrite | undefined;

  get hasFlushed(): boolean {
    return this.#first !== this.#firstUnflushed;
  }

  /** Returns the size that the write counts for. */
  add(data: string | Uint8Array, promise: ChannelPromise): number {
    const write = new QueuedWrite(
      typeof data === 'string' && data.length > BATCH_SIZE ? Buffer.from(data) : data,
      promise,
    );
    if (this.#last === undefined) this.#first = write;
    else this.#last.next = write;
    this.#last = write;
    this.#firstUnflushed ??= write;
    return write.data.length;
  }

  markFlushed(): void {
    this.#firstUnflushed = undefined;
  }

  /** Detaches the next flushed writes, which can then no longer be cancelled. Call it only if `hasFlushed`. */
  takeBatch(): QueuedWrite {
    const first = this.#first!;
    const { data } = first;
    if (first.promise!.setUncancellable() && data.length > BATCH_SIZE && typeof data !== 'string') {
      first.data = data.subarray(BATCH_SIZE);
      return new QueuedWrite(data.subarray(0, BATCH_SIZE), undefined);
    }
    let last = first;
    let size = data.length;
    for (let write = first.next; write !== undefined && write !== this.#firstUnflushed; write = write.next) {
      size += write.data.length;
      if (size > BATCH_SIZE) break;
      write.promise!.setUncancellable();
      last = write;
    }
    this.#first = last.next;
    if (last.next === undefined) this.#last = undefined;
    last.next = undefined;
    return first;
  }

  takeAll(): QueuedWrite | undefined {
    const first = this.#first;
    this.#first = this.#last = this.#firstUnflushed = undefined;
    return first;
  }
}
