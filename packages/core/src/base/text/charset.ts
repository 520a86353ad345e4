import { isAscii, isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { HttpError } from '../errors/http-error.js';

/** Turns bytes into text, or throws a 400. It never substitutes U+FFFD. */
export type Decoder = (bytes: Buffer) => string;

function invalid(charset: string): HttpError {
  return new HttpError(400, `The body has bytes that are not valid in its charset, ${charset}.`);
}

export function decodeUtf8(bytes: Buffer): string {
  const text = bytes.toString();
  if (text.includes('\uFFFD') && !isUtf8(bytes)) throw invalid('UTF-8');
  return text;
}

function decodeAscii(bytes: Buffer): string {
  if (!isAscii(bytes)) throw invalid('US-ASCII');
  return bytes.toString('latin1');
}

const windows1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** Some Node releases decode this charset as plain Latin-1, which loses the euro sign and the curly quotes. */
function decodeWindows1252(bytes: Buffer): string {
  return bytes.toString('latin1').replace(/[\x80-\x9f]/g, (byte) => windows1252[byte.charCodeAt(0) - 0x80]!);
}

function strictDecoder(label: string): Decoder {
  let decoder: TextDecoder;
  try {
    decoder = new TextDecoder(label, { fatal: true, ignoreBOM: true });
  } catch {
    throw new HttpError(415, `The charset ${JSON.stringify(label)} is not supported.`);
  }
  if (decoder.encoding === 'utf-8') return decodeUtf8;
  if (decoder.encoding === 'windows-1252') return decodeWindows1252;
  return (bytes) => {
    try {
      return decoder.decode(bytes);
    } catch {
      throw invalid(decoder.encoding.toUpperCase());
    }
  };
}

/** UTF-16 with neither a mark nor a declared order. Text mostly starts with ASCII, whose high byte is zero. */
function decodeUtf16(bytes: Buffer): string {
  return strictDecoder(bytes[0] === 0 ? 'utf-16be' : 'utf-16le')(bytes);
}

/** Takes a lower-case label, and throws a 415 for one that is unknown. */
export function decoderFor(charset: string | undefined): Decoder {
  if (charset === undefined || charset === 'utf-8') return decodeUtf8;
  if (charset === 'us-ascii' || charset === 'ascii') return decodeAscii;
  return charset === 'utf-16' ? decodeUtf16 : strictDecoder(charset);
}

/** The text of a body that starts with a byte-order mark, which outranks a declared charset; otherwise undefined. */
export function decodeMarked(bytes: Buffer): string | undefined {
  if (bytes.length < 2 || bytes[0]! < 0xef) return undefined;
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return decodeUtf8(bytes.subarray(3));
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return strictDecoder('utf-16be')(bytes.subarray(2));
  if (bytes[0] !== 0xff || bytes[1] !== 0xfe) return undefined;
  return strictDecoder(bytes[2] === 0 && bytes[3] === 0 ? 'utf-32le' : 'utf-16le')(bytes.subarray(2));
}

export function decodeText(bytes: Buffer, decoder: Decoder): string {
  return decodeMarked(bytes) ?? decoder(bytes);
}
