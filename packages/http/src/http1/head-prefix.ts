import { STATUS_CODES } from 'node:http';
import { checkHeaderValue } from '../message/headers.js';

/** Content types can come from requests, or carry a boundary, so only this many are remembered. */
const CACHED_TYPES = 64;

const prefixes = new Map<string | undefined, Map<number, string>>();
let second = 0;
let date = '';

export function statusLine(status: number): string {
  if (!Number.isInteger(status) || status < 100 || status > 999) {
    throw new RangeError(`A status must be an integer from 100 to 999, but got ${status}.`);
  }
  return `HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ''}\r\n`;
}

export function isAscii(text: string): boolean {
  return !/[\x80-\xff]/.test(text);
}

export function currentDate(): string {
  const now = Math.floor(Date.now() / 1000);
  if (now !== second) {
    second = now;
    date = new Date(now * 1000).toUTCString();
    prefixes.clear();
  }
  return date;
}

/** The status line, Content-Type and Date, built once a second. Undefined for a content type that is not ASCII. */
export function headPrefix(status: number, contentType: string | undefined): string | undefined {
  currentDate();
  return prefixes.get(contentType)?.get(status) ?? build(status, contentType);
}

function build(status: number, contentType: string | undefined): string | undefined {
  const type = contentType === undefined ? '' : `content-type: ${checkHeaderValue('content-type', contentType)}\r\n`;
  if (!isAscii(type)) return undefined;
  // Joining gives a flat string, where + would leave a tree to be walked for every response.
  const prefix = [statusLine(status), type, 'date: ', date, '\r\n'].join('');
  if (prefixes.size === CACHED_TYPES) prefixes.clear();
  prefixes.set(contentType, (prefixes.get(contentType) ?? new Map<number, string>()).set(status, prefix));
  return prefix;
}
