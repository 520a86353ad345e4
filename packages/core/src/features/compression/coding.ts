import type { Transform } from 'node:stream';
import { promisify } from 'node:util';
import * as zlib from 'node:zlib';
import Negotiator from 'negotiator';

export type CodingName = 'br' | 'gzip';

/** One content coding, at one level. */
export interface Coding {
  readonly name: CodingName;
  /** The kind of flush that makes all input so far decodable, and keeps the history. */
  readonly flush: number;
  sync(body: string | Uint8Array): Buffer;
  async(body: string | Uint8Array): Promise<Buffer>;
  stream(): Transform & zlib.Zlib;
}

export function brotli(quality: number): Coding {
  const { BROTLI_PARAM_QUALITY, BROTLI_PARAM_LGWIN, BROTLI_OPERATION_FLUSH } = zlib.constants;
  // A window of 256 KiB: the default, 4 MiB, would be held for each slow client.
  const options = { params: { [BROTLI_PARAM_QUALITY]: quality, [BROTLI_PARAM_LGWIN]: 18 } };
  return {
    name: 'br',
    flush: BROTLI_OPERATION_FLUSH,
    sync: (body) => zlib.brotliCompressSync(body, options),
    async: (body) => promisify(zlib.brotliCompress)(body, options),
    stream: () => zlib.createBrotliCompress(options),
  };
}

export function gzip(level: number): Coding {
  return {
    name: 'gzip',
    flush: zlib.constants.Z_SYNC_FLUSH,
    sync: (body) => zlib.gzipSync(body, { level }),
    async: (body) => promisify(zlib.gzip)(body, { level }),
    stream: () => zlib.createGzip({ level }),
  };
}

/** The coding that `Accept-Encoding` weighs highest (RFC 9110, 12.5.3). A tie goes to the earlier one on offer. */
export function negotiate(header: string | undefined, offered: readonly Coding[]): Coding | undefined {
  if (header === undefined) return undefined;
  const names = [...offered.map(({ name }) => name), 'identity'];
  const negotiator = new Negotiator({ headers: { 'accept-encoding': header.replace(/\bx-gzip\b/i, 'gzip') } });
  const best = (negotiator.encoding as (available: string[], options: object) => string)(names, { preferred: names });
  return offered.find(({ name }) => name === best);
}
