import { isUtf8 } from 'node:buffer';
import type { HttpHeaders } from '#http';

const MAGIC: Readonly<Record<string, readonly number[]>> = {
  gzip: [0x1f, 0x8b],
  'x-gzip': [0x1f, 0x8b],
  zstd: [0x28, 0xb5, 0x2f, 0xfd],
};

/**
 * `fetch` decodes a body and leaves the headers that described the encoded one. Once both have been put into another
 * `Response`, only the first bytes can tell.
 */
export function dropStaleCoding(headers: HttpHeaders | undefined, start: Uint8Array): void {
  const coding = headers?.get('content-encoding')?.split(',').at(-1)!.trim().toLowerCase();
  if (coding === undefined || mayBeEncoded(coding, start.subarray(0, 1024))) return;
  headers!.delete('content-encoding');
  headers!.delete('content-length');
}

function mayBeEncoded(coding: string, start: Uint8Array): boolean {
  if (Object.hasOwn(MAGIC, coding)) return MAGIC[coding]!.every((byte, at) => at >= start.length || start[at] === byte);
  if (coding !== 'br' && coding !== 'deflate') return true;
  // These two have no mark, and a short text can pass for the start of either.
  if (start.length > 1 && isUtf8(start) && start.every((byte) => byte >= 0x20 || (byte >= 9 && byte <= 13)))
    return false;
  const zlib = process.getBuiltinModule('node:zlib');
  const decoders = coding === 'br' ? [zlib.brotliDecompressSync] : [zlib.inflateSync, zlib.inflateRawSync];
  return decoders.some((decode) => {
    try {
      return decode(start, { maxOutputLength: 1 }) !== undefined;
    } catch (error) {
      // It ran out of input or of room, and so had found nothing wrong.
      return ['Z_BUF_ERROR', 'ERR_BUFFER_TOO_LARGE'].includes((error as NodeJS.ErrnoException).code!);
    }
  });
}
