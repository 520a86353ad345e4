import { copyOf } from '../buffer/copy-of.js';
import type { LinkEvents } from './link.js';
import { landing, park, readMemory, unpark } from './read-memory.js';
import { scheduleDelivery, type Receiver } from './turn.js';

/** Keeps a socket's latest read until the handlers' part of the turn, or until reading is resumed. */
export class Inbox implements Receiver {
  readonly #events: LinkEvents;
  #bytes: Buffer | undefined;
  /** Where the read is parked, if it is not in `#bytes`. */
  #parkedAt: number | undefined;
  #parkedSize = 0;
  /** The end of the input has come, and has not been told. */
  #ended = false;
  #open = true;

  constructor(events: LinkEvents) {
    this.#events = events;
  }

  add(bytes: Buffer): void {
    // A socket may be read many times in a turn, and only its handlers can pause it.
    this.deliver();
    this.#bytes = this.#bytes === undefined ? bytes : Buffer.concat([this.#bytes, bytes]);
    scheduleDelivery(this);
  }

  /** Adds the read that is in `landing`. */
  addLanded(size: number): void {
    const at = this.#bytes === undefined && this.#parkedAt === undefined ? park(size) : undefined;
    if (at === undefined) return this.add(copyOf(landing, 0, size));
    this.#parkedAt = at;
    this.#parkedSize = size;
    scheduleDelivery(this);
  }

  end(): void {
    this.#ended = true;
    this.deliver();
  }

  setOpen(open: boolean): void {
    this.#open = open;
    if (open && (this.#bytes !== undefined || this.#ended)) scheduleDelivery(this);
  }

  /** The socket is going, so what was read cannot wait for a pause to end. */
  empty(): void {
    this.#open = true;
    this.deliver();
  }

  deliver(): void {
    if (this.#parkedAt !== undefined) this.#deliverParked(this.#parkedAt);
    const bytes = this.#bytes;
    if (bytes !== undefined && this.#open) {
      this.#bytes = undefined;
      this.#events.onData(bytes);
    }
    if (this.#ended && this.#open) {
      this.#ended = false;
      this.#events.onEnd();
    }
  }

  #deliverParked(start: number): void {
    const end = start + this.#parkedSize;
    this.#parkedAt = undefined;
    try {
      if (this.#open) this.#events.onLent(readMemory, start, end);
      else this.#bytes = copyOf(readMemory, start, end);
    } finally {
      unpark();
    }
  }
}
