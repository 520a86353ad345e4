import { isUtf8 } from 'node:buffer';
import { decodeMarked } from '../../base/text/charset.js';

/** Why a file cannot be read. The message never quotes the file, which may hold secrets. */
export class FileFault extends Error {
  constructor(
    readonly line: number | undefined,
    message: string,
  ) {
    super(message);
  }
}

/** Gives the line, from 1, of each offset in a text. */
export function lineFinder(text: string): (offset: number) => number {
  const starts = [0, ...[...text.matchAll(/\n/g)].map(({ index }) => index + 1)];
  return (offset) => {
    let [low, high] = [0, starts.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (starts[middle]! <= offset) low = middle;
      else high = middle;
    }
    return low + 1;
  };
}

/** The text of a file in UTF-8, or in UTF-16 with a byte-order mark, with every line ending in LF. */
export function decodeFile(bytes: Buffer): string {
  const utf16 = (bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[0] === 0xfe && bytes[1] === 0xff);
  const text = (utf16 ? decodeUtf16(bytes) : bytes.toString()).replace(/^\uFEFF+/, '').replace(/\r+\n|\r/g, '\n');
  const refuse = (character: string, message: string): void => {
    const offset = text.indexOf(character);
    if (offset >= 0) throw new FileFault(lineFinder(text)(offset), message);
  };
  refuse('\0', 'It has NUL bytes, as UTF-16 without a byte-order mark does. Save the file as UTF-8');
  refuse(
    '\uFFFD',
    utf16 || isUtf8(bytes)
      ? 'It has a Unicode replacement character, left by a wrong conversion of its encoding. Type the text again'
      : 'It is not UTF-8, and may be in a legacy code page such as Windows-1252. Save the file as UTF-8',
  );
  if (text.startsWith('```')) throw new FileFault(1, 'It starts with a Markdown code fence. Remove both fences');
  // DOS tools end a file with Ctrl-Z.
  return text.endsWith('\x1a') ? text.slice(0, -1) : text;
}

function decodeUtf16(bytes: Buffer): string {
  try {
    return decodeMarked(bytes)!;
  } catch {
    throw new FileFault(undefined, 'It starts like UTF-16 but is UTF-32, mixed or cut short. Save the file as UTF-8');
  }
}
