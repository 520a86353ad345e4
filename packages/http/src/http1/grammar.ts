import { TOKEN } from '../message/headers.js';

export const CR = 0x0d;
export const LF = 0x0a;
export const SPACE = 0x20;
export const COLON = 0x3a;

/** Bits of `BYTE_CLASS`: where a byte may appear. */
export const IN_TOKEN = 1;
export const IN_TARGET = 2;
export const IN_VALUE = 4;

const token = new RegExp(TOKEN);

export const BYTE_CLASS: Uint8Array = Uint8Array.from({ length: 256 }, (_, byte) => {
  const visible = byte > SPACE && byte < 0x7f;
  return (
    (token.test(String.fromCharCode(byte)) ? IN_TOKEN : 0) |
    (visible && byte !== 0x23 ? IN_TARGET : 0) |
    (visible || byte === SPACE || byte === 0x09 || byte >= 0x80 ? IN_VALUE : 0)
  );
});

/** The members of a comma-separated header value, in lower case. */
export function listMembers(value: string): string[] {
  // String.trim would also take U+00A0, which is no white space in HTTP.
  return value.split(',').map((member) => /[^ \t](?:.*[^ \t])?/s.exec(member)?.[0].toLowerCase() ?? '');
}
