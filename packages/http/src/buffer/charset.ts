import { isAscii, isUtf8 } from 'node:buffer';
import libraries from '#http-libraries';
import { CharsetError } from './errors.js';

/** Decodes one stream. With `more`, an unfinished character waits for the next call. After a throw it is spent. */
export type TextReader = (bytes: Buffer, more: boolean) => string;

/** Converts both ways, and throws a `CharsetError` where others put U+FFFD or '?'. */
export interface Charset {
  decode(bytes: Buffer): string;
  encode(text: string): Buffer;
  reader(): TextReader;
}

interface Iconv {
  encodingExists(name: string): boolean;
  encode(text: string, name: string): Buffer;
  decode(bytes: Buffer, name: string, options: object): string;
  getDecoder(name: string, options: object): { write(bytes: Buffer): string; end(): string | undefined };
}

const KEEP_BOM = { stripBOM: false };

function undecodable(name: string): never {
  throw new CharsetError(`The bytes are not valid ${name}.`);
}

function unencodable(name: string): never {
  throw new CharsetError(`The text has a character that ${name} cannot hold.`);
}

/** Refuses half a surrogate pair, which Node would write as U+FFFD. */
export function wellFormed(text: string): string {
  if ((text as string & { isWellFormed(): boolean }).isWellFormed()) return text;
  throw new CharsetError('The text has half of a surrogate pair, which no charset can hold.');
}

function strictReader(name: string): TextReader {
  const decoder = new TextDecoder(name, { fatal: true, ignoreBOM: true });
  return (bytes, more) => {
    try {
      return decoder.decode(bytes, { stream: more });
    } catch {
      return undecodable(name);
    }
  };
}

function streaming(reader: () => TextReader, encode: Charset['encode']): Charset {
  return { reader, encode, decode: (bytes) => reader()(bytes, false) };
}

function singleByte(name: string, outside: RegExp, accepts: (bytes: Buffer) => boolean): Charset {
  const decode = (bytes: Buffer): string => (accepts(bytes) ? bytes.toString('latin1') : undecodable(name));
  return streaming(
    () => decode,
    (text) => (outside.test(text) ? unencodable(name) : Buffer.from(text, 'latin1')),
  );
}

function fromIconv(name: string, key: string): Charset {
  // Not `await import`: a codec is built, and must be usable, inside a synchronous initChannel.
  const iconv = libraries.iconv() as Iconv;
  if (/^(hex|base64|binary|utf7.*)$/.test(key) || !iconv.encodingExists(name)) {
    throw new CharsetError(`The charset '${name}' is not supported.`);
  }
  const reader = (): TextReader => {
    // This one can hold a real U+FFFD, so finding one does not prove an error.
    if (key === 'gb18030') return strictReader(key);
    const decoder = iconv.getDecoder(name, KEEP_BOM);
    return (bytes, more) => {
      const text = decoder.write(bytes) + (more ? '' : (decoder.end() ?? ''));
      return text.includes('\ufffd') ? undecodable(name) : text;
    };
  };
  return streaming(reader, (text) => {
    const bytes = iconv.encode(wellFormed(text), name);
    const lost = iconv.decode(bytes, name, KEEP_BOM) !== text || (key !== 'gb18030' && text.includes('\ufffd'));
    return lost ? unencodable(name) : bytes;
  });
}

export const utf8: Charset = {
  decode(bytes) {
    const text = bytes.toString();
    return text.includes('\ufffd') && !isUtf8(bytes) ? undecodable('utf-8') : text;
  },
  encode: (text) => Buffer.from(wellFormed(text)),
  reader: () => strictReader('utf-8'),
};

function create(name: string, key: string): Charset {
  switch (key) {
    case 'ascii':
    case 'usascii':
      return singleByte(name, /[\x80-\uffff]/, isAscii);
    case 'latin1':
    case 'iso88591':
      return singleByte(name, /[\u0100-\uffff]/, () => true);
    case 'utf16le':
      return streaming(
        () => strictReader('utf-16le'),
        (text) => Buffer.from(wellFormed(text), 'utf16le'),
      );
    case 'utf16be':
      return streaming(
        () => strictReader('utf-16be'),
        (text) => Buffer.from(wellFormed(text), 'utf16le').swap16(),
      );
    case 'utf16':
    case 'ucs2':
    case 'utf32':
    case 'ucs4':
      throw new CharsetError(`The charset '${name}' has no byte order: name one, as in 'utf-16le' or 'utf-16be'.`);
    default:
      return fromIconv(name, key);
  }
}

const known = new Map<string, Charset>([['utf8', utf8]]);

export function charsetNamed(name: string): Charset {
  if (name === 'utf-8') return utf8;
  const key = name.toLowerCase().replaceAll(/[^a-z0-9]/g, '');
  let charset = known.get(key);
  if (charset === undefined) known.set(key, (charset = create(name, key)));
  return charset;
}
