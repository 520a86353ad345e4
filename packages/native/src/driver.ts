import { getSystemErrorName } from 'node:util';
import type { Addon } from './addon.js';
import { CLOSED, DATA, HEAD, WRITE } from './protocol.js';

/** A socket, as the receiver of its events. */
export interface Receiver {
  /** The bytes are overwritten once this has returned. */
  onData(memory: Buffer, start: number, end: number): void;
  onEvent(kind: number, value: number): void;
}

const ROOM = 256 * 1024;
/** A longer piece is written in parts. Text may take three bytes for each unit. */
const PIECE = 64 * 1024;

/** Without its checks of the arguments, which cost as much as a short write does. */
type Writable = Buffer & { utf8Write(text: string, offset: number, length: number): number };

export function systemError(errno: number, call: string): Error {
  const code = getSystemErrorName(-errno);
  return Object.assign(new Error(`${call} ${code}`), { code, errno: -errno });
}

/** One engine: on the event loop, or on an I/O thread. All the commands of a turn reach it in one call. */
export class Driver {
  readonly addon: Addon;
  readonly #handle: object;
  readonly #commands = Buffer.allocUnsafeSlow(ROOM) as Writable;
  readonly #commandWords = new Int32Array(this.#commands.buffer);
  readonly #events = Buffer.allocUnsafeSlow(ROOM);
  readonly #eventWords = new Int32Array(this.#events.buffer);
  /** By token. One is free again only after its CLOSED, the last of its events. */
  readonly #receivers: (Receiver | undefined)[] = [];
  readonly #freeTokens: number[] = [];
  #size = 0;
  /** Where the last command begins, if it is a write that more can join. */
  #lastWrite = -1;

  constructor(addon: Addon, threaded: boolean) {
    this.addon = addon;
    this.#handle = addon.open(threaded ? 1 : 0, this.#commands, this.#events, (size) => this.#receive(size));
  }

  get sockets(): number {
    return this.#receivers.length - this.#freeTokens.length;
  }

  /** `kind` is ADOPT or LISTEN. */
  add(kind: number, fd: number, receiver: Receiver): void {
    if (this.sockets === 0) this.addon.hold(this.#handle, 1);
    const token = this.#freeTokens.pop() ?? this.#receivers.length;
    this.#receivers[token] = receiver;
    this.command(kind, fd, token);
  }

  command(kind: number, fd: number, value: number, room = 0): void {
    if (this.#size + HEAD + room > ROOM) this.submit();
    if (this.#size === 0) process.nextTick(this.#submitLater);
    const [words, at] = [this.#commandWords, this.#size >> 2];
    words[at] = kind;
    words[at + 1] = fd;
    words[at + 2] = value;
    words[at + 3] = 0;
    this.#size += HEAD;
    this.#lastWrite = -1;
  }

  /** Gives the number of bytes. */
  write(fd: number, data: string | Uint8Array): number {
    if (data.length > PIECE) {
      const bytes = typeof data === 'string' ? Buffer.from(data) : data;
      for (let from = 0; from < bytes.length; from += PIECE) this.write(fd, bytes.subarray(from, from + PIECE));
      return bytes.length;
    }
    const words = this.#commandWords;
    const room = (typeof data === 'string' ? 3 * data.length : data.length) + 4;
    if (this.#lastWrite < 0 || words[(this.#lastWrite >> 2) + 1] !== fd || this.#size + room > ROOM) {
      this.command(WRITE, fd, 0, room);
      this.#lastWrite = this.#size - HEAD;
    }
    const sizeAt = (this.#lastWrite >> 2) + 3;
    const at = this.#lastWrite + HEAD + words[sizeAt]!;
    let written = data.length;
    if (typeof data === 'string') written = this.#commands.utf8Write(data, at, room);
    else this.#commands.set(data, at);
    words[sizeAt]! += written;
    this.#size = (at + written + 3) & ~3;
    return written;
  }

  submit(wait = false): void {
    const size = this.#size;
    this.#size = 0;
    this.#lastWrite = -1;
    if (size > 0) this.addon.submit(this.#handle, size, wait ? 1 : 0);
  }

  readonly #submitLater = (): void => this.submit();

  #receive(size: number): void {
    const words = this.#eventWords;
    for (let at = 0; at < size; at += HEAD + ((words[(at >> 2) + 3]! + 3) & ~3)) {
      const kind = words[at >> 2]!;
      const token = words[(at >> 2) + 1]!;
      const receiver = this.#receivers[token]!;
      try {
        if (kind === DATA) receiver.onData(this.#events, at + HEAD, at + HEAD + words[(at >> 2) + 3]!);
        else {
          if (kind === CLOSED) this.#release(token);
          receiver.onEvent(kind, words[(at >> 2) + 2]!);
        }
      } catch (error) {
        // The other sockets' events must not be lost.
        process.nextTick(() => {
          throw error;
        });
      }
    }
  }

  #release(token: number): void {
    this.#receivers[token] = undefined;
    this.#freeTokens.push(token);
    if (this.sockets === 0) this.addon.hold(this.#handle, 0);
  }
}
