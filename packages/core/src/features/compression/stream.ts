import type { Coding } from './coding.js';

/** Milliseconds that a piece may wait for more. Counted from the oldest, so that a steady trickle is flushed too. */
const LINGER = 10;
/** Small pieces are gathered up to this size, because each write to zlib is a trip to another thread. */
const BATCH = 16 * 1024;

/**
 * Compresses a stream, reading it only as fast as the result is read. The zlib handle is made at the first read, and is
 * freed when `signal` aborts, even if the source or the reader never comes back.
 */
export async function* compressStream(
  source: AsyncIterable<string | Uint8Array>,
  coding: Coding,
  signal: AbortSignal,
): AsyncGenerator<Buffer> {
  signal.throwIfAborted();
  const pieces = source[Symbol.asyncIterator]();
  const zip = coding.stream();
  const input: Uint8Array[] = [];
  const output: Buffer[] = [];
  let gathered = 0;
  let timer: NodeJS.Timeout | undefined;
  let due = false;
  let pulling = false;
  let step: IteratorResult<string | Uint8Array> | undefined;
  let failure: { readonly error: unknown } | undefined;
  let wake: (() => void) | undefined;

  const fail = (error: unknown): void => {
    failure ??= { error };
    zip.destroy();
    wake?.();
  };
  const onAbort = (): void => fail(signal.reason);
  /** Racing promises would do, but a race stays in memory for as long as its loser is pending. */
  const until = async (condition: () => boolean): Promise<void> => {
    for (;;) {
      if (failure !== undefined) throw failure.error;
      if (condition()) return;
      await new Promise<void>((resolve) => (wake = resolve));
    }
  };
  const perform = (operation: (done: () => void) => unknown): Promise<void> => {
    let finished = false;
    operation(() => {
      finished = true;
      wake?.();
    });
    return until(() => finished);
  };
  const pull = async (): Promise<void> => {
    pulling = true;
    step = await pieces.next();
    wake?.();
  };
  const take = (): IteratorResult<string | Uint8Array> | undefined => {
    const taken = step;
    step = undefined;
    if (taken !== undefined) pulling = false;
    return taken;
  };

  zip.on('data', (chunk: Buffer) => output.push(chunk)).on('error', fail);
  signal.addEventListener('abort', onAbort);
  try {
    for (let ended = false; !ended;) {
      if (!pulling) pull().catch(fail);
      await until(() => step !== undefined || due);
      const taken = take();
      if (taken?.done) ended = true;
      else if (taken !== undefined && taken.value.length > 0) {
        const bytes = typeof taken.value === 'string' ? Buffer.from(taken.value) : taken.value;
        input.push(bytes);
        gathered += bytes.length;
        timer ??= setTimeout(() => {
          due = true;
          wake?.();
        }, LINGER);
      }
      if (gathered >= BATCH || (gathered > 0 && (due || ended))) {
        const batch = input.length === 1 ? input.pop()! : Buffer.concat(input.splice(0));
        gathered = 0;
        await perform((done) => zip.write(batch, done));
      }
      if (ended) await perform((done) => zip.once('end', done).end());
      else if (due) {
        due = false;
        timer = undefined;
        await perform((done) => zip.flush(coding.flush, done));
      }
      if (output.length > 0) yield Buffer.concat(output.splice(0));
    }
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', onAbort);
    zip.destroy();
    // Not awaited: a generator's `return` queues behind a `next` that may never settle.
    Promise.resolve(pieces.return?.()).catch(fail);
  }
}
