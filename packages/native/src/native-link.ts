import { systemError, type Driver, type Receiver } from './driver.js';
import { ADOPT, CLOSE, CLOSED, CONFIRM, END, ENDED, READING, SENT } from './protocol.js';
import type { Link, LinkEvents, SocketAddress } from './types.js';

/** This much counts as sent without the engine's word for it, as if the system's buffer were so much larger. */
const TRUSTED = 64 * 1024;

/** One connection of a driver. */
export class NativeLink implements Link, Receiver {
  writable = true;
  readonly #driver: Driver;
  readonly #fd: number;
  #events!: LinkEvents;
  #unconfirmed = 0;
  #reading = true;
  /** What was on its way when reading paused. Null is the end of the input. */
  #held: (Buffer | null)[] | undefined;
  #ended = false;
  /** CLOSE has been sent, so the descriptor may be another's. */
  #closing = false;

  constructor(driver: Driver, fd: number) {
    this.#driver = driver;
    this.#fd = fd;
  }

  get remoteAddress(): SocketAddress | undefined {
    return this.#closing ? undefined : this.#driver.addon.addressOf(this.#fd, 1);
  }

  get localAddress(): SocketAddress | undefined {
    return this.#closing ? undefined : this.#driver.addon.addressOf(this.#fd, 0);
  }

  open(events: LinkEvents): void {
    this.#events = events;
    this.#driver.add(ADOPT, this.#fd, this);
  }

  write(data: string | Uint8Array): void {
    if (this.writable) this.#unconfirmed += this.#driver.write(this.#fd, data);
  }

  commit(strict: boolean): boolean {
    if (this.#unconfirmed <= (strict ? 0 : TRUSTED)) return true;
    this.#command(CONFIRM, 0);
    return false;
  }

  setReading(reading: boolean): void {
    this.#reading = reading;
    if (reading && this.#held !== undefined) setImmediate(() => this.#release());
    else this.#command(READING, reading ? 1 : 0);
  }

  catchUp(): void {
    if (!this.#flowing) return;
    // An I/O thread polls between any two batches. The command itself changes nothing.
    for (let batch = 0; batch < 2; batch++) {
      this.#command(READING, 1);
      this.#driver.submit(true);
    }
  }

  end(): void {
    this.#command(END, 0);
    this.writable = false;
    if (this.#ended) this.destroy();
  }

  destroy(): void {
    this.#command(CLOSE, this.writable ? 1 : 0);
    this.#closing = true;
    this.writable = false;
    this.#held = undefined;
  }

  onData(memory: Buffer, start: number, end: number): void {
    if (this.#closing) return;
    if (this.#flowing) this.#events.onLent(memory, start, end);
    else this.#hold(Buffer.from(memory.subarray(start, end)));
  }

  onEvent(kind: number, value: number): void {
    if (kind === CLOSED) return this.#events.onClose();
    if (this.#closing) return;
    if (kind === ENDED) return this.#flowing ? this.#deliver(null) : this.#hold(null);
    if (kind === SENT) {
      this.#unconfirmed = 0;
      return this.#events.onSent();
    }
    this.destroy();
    this.#events.onError(systemError(value, 'socket'));
  }

  get #flowing(): boolean {
    return this.#reading && this.#held === undefined;
  }

  #hold(bytes: Buffer | null): void {
    (this.#held ??= []).push(bytes);
  }

  #deliver(bytes: Buffer | null): void {
    if (bytes !== null) return this.#events.onData(bytes);
    this.#ended = true;
    this.#events.onEnd();
    if (!this.writable) this.destroy();
  }

  #release(): void {
    while (this.#reading && this.#held !== undefined && this.#held.length > 0) this.#deliver(this.#held.shift()!);
    if (!this.#reading || this.#held === undefined) return;
    this.#held = undefined;
    this.#command(READING, 1);
  }

  #command(kind: number, value: number): void {
    if (!this.#closing) this.#driver.command(kind, this.#fd, value);
  }
}
