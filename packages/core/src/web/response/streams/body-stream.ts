import type { Readable } from 'node:stream';
import { clearTimeout, setTimeout } from '../../../base/real-timers.js';
import { DeferredBody } from '../deferred-body.js';

/** A response body that comes in pieces. */
export type BodyStream = AsyncIterable<string | Uint8Array>;

/** By tag, because touching the global `Response` would load all of `fetch` into a program that never uses it. */
export function isWebResponse(value: object): value is Response {
  return (value as { [Symbol.toStringTag]?: string })[Symbol.toStringTag] === 'Response';
}

export function isBlob(value: object): value is Blob {
  const tag = (value as { [Symbol.toStringTag]?: string })[Symbol.toStringTag];
  return tag === 'Blob' || tag === 'File';
}

export function isAsyncIterable(value: unknown): value is AsyncIterable<unknown> {
  return typeof value === 'object' && value !== null && (value as BodyStream)[Symbol.asyncIterator] !== undefined;
}

/** Whether an unwrapped result needs the connection: a stream, or what may become one. */
export function isStreamed(value: unknown): boolean {
  return isAsyncIterable(value) || value instanceof DeferredBody;
}

function isNodeStream(value: object): value is Readable {
  return typeof (value as Readable).destroy === 'function' && typeof (value as Readable).on === 'function';
}

function isWebStream(value: object): value is ReadableStream {
  return typeof (value as ReadableStream).getReader === 'function';
}

/** How long the end of a request waits for a generator that is stuck in an `await` to reach its `finally`. */
const RELEASE_TIME = 1000;

/**
 * The one owner of a stream that a handler returned. The streams' own iterators queue `return` behind a pending `next`,
 * so a source that has gone quiet would never be let go; `release` reaches past them.
 */
export class StreamSource {
  readonly #source: AsyncIterable<unknown>;
  #iterator: AsyncIterator<unknown> | undefined;
  #reader: ReadableStreamDefaultReader | undefined;

  constructor(source: AsyncIterable<unknown>) {
    this.#source = source;
    // An error before the first read would otherwise be uncaught. The iterator reports it later.
    if (isNodeStream(source)) source.on('error', () => {});
  }

  next(): Promise<IteratorResult<unknown>> {
    const source = this.#source;
    if (isWebStream(source)) return (this.#reader ??= source.getReader()).read() as Promise<IteratorResult<unknown>>;
    return Promise.resolve((this.#iterator ??= source[Symbol.asyncIterator]()).next());
  }

  /** Whether its pieces are an event stream's frames, and not the route's own values. */
  get framed(): boolean {
    return 'framed' in this.#source;
  }

  async release(): Promise<void> {
    const source = this.#source;
    if (isNodeStream(source)) return void source.destroy();
    let ending: unknown;
    if (!isWebStream(source)) ending = (this.#iterator ?? source[Symbol.asyncIterator]()).return?.();
    // Cancelling rejects for a stream that has failed, which has been reported, or that something else now reads.
    else ending = (this.#reader ?? source).cancel().catch(() => {});
    let timer: NodeJS.Timeout | undefined;
    try {
      await Promise.race([ending, new Promise((resolve) => (timer = setTimeout(resolve, RELEASE_TIME)))]);
    } finally {
      clearTimeout(timer);
    }
  }
}
