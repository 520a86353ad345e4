import type { Readable } from 'node:stream';
import { HttpError } from '../errors/http-error.js';
import { malformed, parsePartHead, type PartHead, type PartHeaders } from './part-head.js';

const MAX_HEAD = 8 * 1024;

interface OpenPart {
  readonly stream: Readable;
  headers?: PartHeaders;
  announced?: boolean;
}

let library: Pick<typeof import('@fastify/busboy'), 'Dicer'> | undefined;

/**
 * Yields each part's head and then its bytes, reading no further ahead than one chunk.
 *
 * This uses busboy's splitter, Dicer, without the form layer above it: that one skips the parts that it cannot read,
 * cuts long fields short, and puts U+FFFD for invalid bytes.
 */
export async function* splitParts(
  body: AsyncIterable<Buffer>,
  boundary: string,
  maxParts: number,
): AsyncGenerator<PartHead | Buffer> {
  library ??= await import('@fastify/busboy');
  // Dicer cuts a head short without a word, so its bound lies beyond ours. The caller's pace is the backpressure.
  const options = { boundary, maxHeaderSize: 2 * MAX_HEAD, maxHeaderPairs: MAX_HEAD, partHwm: 2 ** 30 };
  const dicer = new library.Dicer(options);
  const parts: OpenPart[] = [];
  let count = 0;
  let closed = false;
  const whole = new Promise<boolean>((resolve) => {
    dicer.on('error', () => resolve(false)).on('finish', () => resolve((closed = true)));
  });
  dicer.on('part', (stream: Readable) => {
    if (++count > maxParts) throw new HttpError(413, `The upload has more than the limit of ${maxParts} parts.`);
    const part: OpenPart = { stream };
    parts.push(part);
    stream.on('header', (headers: PartHeaders) => (part.headers = headers)).on('error', () => {});
  });

  for await (const chunk of body) {
    if (closed) continue;
    try {
      dicer.write(chunk);
    } catch (error) {
      throw error instanceof HttpError ? error : malformed('its boundaries are out of order');
    }
    for (let part = parts[0]; part !== undefined; parts.shift(), part = parts[0]) {
      if (part.headers !== undefined && !part.announced) {
        part.announced = true;
        yield headOf(part.headers);
      }
      for (let bytes; (bytes = part.stream.read() as Buffer | null) !== null;) yield bytes;
      if (parts.length === 1) break;
      if (!part.announced) throw malformed("a part's headers have no end");
    }
  }
  if (!closed) dicer.end();
  if (!(await whole)) throw malformed('it ends before its closing boundary');
  if (parts.some((part) => !part.announced)) throw malformed("a part's headers have no end");
}

function headOf(headers: PartHeaders): PartHead {
  let size = 0;
  for (const [name, values] of Object.entries(headers))
    for (const value of values!) size += name.length + value.length + 4;
  if (size > MAX_HEAD) throw malformed(`a part's headers are longer than ${MAX_HEAD} bytes`);
  return parsePartHead(headers);
}
