import { writeSync } from 'node:fs';
import type { DestinationStream } from 'pino';
import { detached } from '../detached.js';

/** The most that waits for a destination which takes nothing. Further lines are dropped. */
const CAPACITY = 4 * 1024 * 1024;
const RETRY = { busy: 10, broken: 1000 };
/** At exit, how long a reader may take nothing, and how long it may take in all. */
const PATIENCE = 250;
const LONGEST_EXIT = 2000;

type Stdio = NodeJS.WriteStream & { fd?: number; _handle?: { setBlocking?(blocking: boolean): void } };

/**
 * Writes as much as the descriptor takes at once, and gives how much that was. Any process that shares a pipe can make it
 * block, as Node does when it starts a child, so that is undone each time.
 */
function writeSome(stream: Stdio, bytes: Buffer): number {
  if (!stream.isTTY) stream._handle?.setBlocking?.(false);
  return writeSync(stream.fd ?? 1, bytes);
}

/**
 * Standard output as a log's destination. Lines are written at once and in order while it takes them. pino's own either
 * blocks on a pipe that nobody reads or queues without bound, and throws when a disk is full.
 */
class Output implements DestinationStream {
  /** Told, once lines flow again, how many were dropped. */
  onRecovered: ((dropped: number) => void) | undefined;
  #waiting: Buffer[] = [];
  #size = 0;
  #dropped = 0;
  #fault: string | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor() {
    process.on('exit', () => this.#finish());
  }

  write(line: string): void {
    const bytes = Buffer.from(line);
    if (this.#size > 0 && this.#size + bytes.length > CAPACITY) {
      if (this.#dropped++ === 0) complain(`The log cannot be written (${this.#fault}), so lines are being dropped.`);
      return;
    }
    this.#waiting.push(bytes);
    this.#size += bytes.length;
    if (this.#timer === undefined || this.#fault === 'EAGAIN') this.#pour();
  }

  #pour(): void {
    this.#flush();
    if (this.#size > 0) {
      const retry = (): void => {
        this.#timer = undefined;
        this.#pour();
      };
      this.#timer ??= detached(() => setTimeout(retry, this.#fault === 'EAGAIN' ? RETRY.busy : RETRY.broken).unref());
    } else if (this.#dropped > 0) {
      const dropped = this.#dropped;
      this.#dropped = 0;
      this.onRecovered?.(dropped);
    }
  }

  /** Tells whether anything was written. */
  #flush(): boolean {
    const [waiting, before] = [this.#waiting, this.#size];
    let done = 0;
    try {
      while (done < waiting.length) {
        const written = writeSome(process.stdout, waiting[done]!);
        this.#size -= written;
        if (written < waiting[done]!.length) waiting[done] = waiting[done]!.subarray(written);
        else done++;
      }
    } catch (error) {
      this.#fault = (error as NodeJS.ErrnoException).code;
    }
    if (done > 0) this.#waiting = waiting.slice(done);
    return this.#size < before;
  }

  #finish(): void {
    const began = performance.now();
    const sleeper = new Int32Array(new SharedArrayBuffer(4));
    for (let progressed = began; this.#size > 0; Atomics.wait(sleeper, 0, 0, 1)) {
      const now = performance.now();
      if (this.#flush()) progressed = now;
      if (this.#fault !== 'EAGAIN' || now - progressed > PATIENCE || now - began > LONGEST_EXIT) break;
    }
    const lost = this.#dropped + this.#waiting.length;
    if (lost > 0) complain(`Dropped ${lost} log lines, because the log could not be written (${this.#fault}).`);
  }
}

/** Standard error may be as broken as standard output. */
export function complain(message: string): void {
  try {
    writeSome(process.stderr, Buffer.from(`${message}\n`));
  } catch {
    return;
  }
}

let output: Output | undefined;

/** One for the process, so that the lines of several applications stay whole. */
export function standardOutput(): Output {
  return (output ??= new Output());
}
