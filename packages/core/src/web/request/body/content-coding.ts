import type { Transform } from 'node:stream';
import type { Zlib } from 'node:zlib';
import { HttpError } from '../../../base/errors/http-error.js';
import type { Hold } from './inflation.js';

export type Coding = 'gzip' | 'deflate' | 'br';

/** Each coding costs a decoder's memory, and no client has a use for more. */
const MAX_CODINGS = 3;
/** What zlib gives at a time when it has more. */
const FULL_PIECE = 16 * 1024;

/** The codings of a `Content-Encoding`, in the order in which they must be undone (RFC 9110, section 8.4). */
export function parseCodings(header: string | undefined): Coding[] {
  const codings: Coding[] = [];
  for (const member of header?.split(',') ?? []) {
    const name = member.trim().toLowerCase();
    if (name === '' || name === 'identity') continue;
    if (name === 'gzip' || name === 'x-gzip') codings.unshift('gzip');
    else if (name === 'deflate' || name === 'br') codings.unshift(name);
    else throw unsupported(`The content coding ${JSON.stringify(name)} is not supported.`);
    if (codings.length > MAX_CODINGS) throw unsupported(`A body may have at most ${MAX_CODINGS} content codings.`);
  }
  return codings;
}

function unsupported(detail: string): HttpError {
  return new HttpError(415, detail, { headers: { 'accept-encoding': 'gzip, deflate, br' } });
}

/** Undoes the codings off the event loop, no faster than the result is read. The limit holds for each layer. */
export function decode(
  source: AsyncIterable<Buffer>,
  codings: readonly Coding[],
  limit: number,
  hold: Hold,
): AsyncIterable<Buffer> {
  return codings.reduce((encoded, coding) => undo(encoded[Symbol.asyncIterator](), coding, limit, hold), source);
}

async function* undo(source: AsyncIterator<Buffer>, coding: Coding, limit: number, hold: Hold): AsyncGenerator<Buffer> {
  let head = Buffer.alloc(0);
  for (let next; head.length < 2 && !(next = await source.next()).done;) head = Buffer.concat([head, next.value]);
  if (head.length === 0) return;

  const decoder = createDecoder(coding, head);
  const corrupt = (fault: string): HttpError => new HttpError(400, `The body is not valid ${coding}: ${fault}.`);
  let failure: unknown;
  const feed = async (): Promise<void> => {
    let fed = 0;
    for (let next: IteratorResult<Buffer> = { value: head }; !next.done; next = await source.next()) {
      const chunk = next.value;
      fed += chunk.length;
      await new Promise((resolve) => decoder.write(chunk, resolve));
      if (decoder.bytesWritten < fed) throw corrupt('there are bytes after its end');
    }
    decoder.end();
  };
  const feeding = feed().catch((error: Error) => decoder.destroy((failure = error)));
  let window = 0;
  try {
    let size = 0;
    for await (const piece of decoder as AsyncIterable<Buffer>) {
      size += piece.length;
      if (size > limit) throw new HttpError(413, `Decompressed, the body is larger than the limit of ${limit} bytes.`);
      // A brotli decoder fills its whole window before it gives anything, however few bytes describe that.
      if (coding === 'br' && window === 0 && size >= FULL_PIECE) hold((window = windowOf(head)));
      yield piece;
    }
  } catch (error) {
    if (error instanceof HttpError || error === failure) throw error;
    throw corrupt((error as NodeJS.ErrnoException).code === 'Z_BUF_ERROR' ? 'it is cut short' : 'it is corrupt');
  } finally {
    hold(-window);
    // An inner layer holds a decoder of its own.
    if (!decoder.readableEnded) source.return?.().catch(() => {});
  }
  await feeding;
  if (failure !== undefined) throw failure;
}

/** RFC 7932, 9.1. Those of 128 KiB or less count alike. */
function windowOf([first = 0]: Buffer): number {
  return 2 ** (17 + (first & 1 ? (first >> 1) & 7 : 0));
}

function createDecoder(coding: Coding, head: Buffer): Transform & Zlib {
  const zlib = process.getBuiltinModule('node:zlib');
  if (coding === 'gzip') return zlib.createGunzip();
  if (coding === 'br') return zlib.createBrotliDecompress();
  // "deflate" means the zlib format, but some clients leave its header out (RFC 9110, section 8.4.1.2; RFC 1950).
  const wrapped = head.length > 1 && (head[0]! & 0x8f) === 8 && head.readUInt16BE(0) % 31 === 0;
  return wrapped ? zlib.createInflate() : zlib.createInflateRaw();
}
