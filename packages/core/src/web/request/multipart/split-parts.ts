import libraries from '#core-libraries';
import type { Readable } from 'node:stream';
import { HttpError } from '../../../base/errors/http-error.js';
import { malformed, parsePartHead, type PartHead, type PartHeaders } from './part-head.js';

const MAX_HEAD = 8 * 1024;

interface OpenPart {
  readonly stream: Readable;
  headers?: PartHeaders;
  announced?: boolean;
}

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
  const library = libraries.busboy() as typeof import('@fastify/busboy');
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

  const unpad = paddingRemover(boundary);
  for await (const given of body) {
    if (closed) continue;
    const chunk = unpad(given);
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

/** Drops the spaces and tabs that may follow a boundary (RFC 2046, 5.1.1), which Dicer takes for a broken header. */
function paddingRemover(boundary: string): (chunk: Buffer) => Buffer {
  const delimiter = Buffer.from(`\r\n--${boundary}`, 'latin1');
  /** The last bytes that were passed on, in which a delimiter may have begun or just ended. */
  let tail: Buffer = delimiter.subarray(0, 2);
  return (chunk) => {
    const bytes = Buffer.concat([tail, chunk]);
    const kept: Buffer[] = [];
    let from = 0;
    for (let at = bytes.indexOf(delimiter); at >= 0; at = bytes.indexOf(delimiter, at)) {
      const end = (at += delimiter.length);
      while (bytes[at] === 0x20 || bytes[at] === 0x09) at++;
      if (at === end) continue;
      kept.push(bytes.subarray(from, end));
      from = at;
    }
    const unpadded = from === 0 ? bytes : Buffer.concat([...kept, bytes.subarray(from)]);
    const rest = unpadded.subarray(tail.length);
    tail = unpadded.subarray(-delimiter.length);
    return rest;
  };
}

function headOf(headers: PartHeaders): PartHead {
  let size = 0;
  for (const [name, values] of Object.entries(headers))
    for (const value of values!) size += name.length + value.length + 4;
  if (size > MAX_HEAD) throw malformed(`a part's headers are longer than ${MAX_HEAD} bytes`);
  return parsePartHead(headers);
}
