import type { Transform } from 'node:stream';
import { promisify } from 'node:util';
import * as zlib from 'node:zlib';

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
  const weights = new Map<string, number>();
  for (const member of header.toLowerCase().split(',')) {
    const [name, weight = 'q=1'] = member.split(';').map((part) => part.trim());
    weights.set(name === 'x-gzip' ? 'gzip' : name!, /^q=(0(\.\d*)?|1(\.0*)?)$/.test(weight) ? +weight.slice(2) : 0);
  }
  const weightOf = (name: string): number => weights.get(name) ?? weights.get('*') ?? 0;
  const best = offered.reduce((a, b) => (weightOf(b.name) > weightOf(a.name) ? b : a));
  return weightOf(best.name) > 0 && weightOf(best.name) >= weightOf('identity') ? best : undefined;
}
