import { METHODS } from 'node:http';
import { isIPv6 } from 'node:net';
import { HttpHeaders } from '../message/headers.js';
import { HttpRequest, type HttpVersion } from '../message/request.js';
import { listMembers } from './grammar.js';
import { ProtocolError } from './protocol-error.js';

/** Gives each method one string, which compares by identity. CONNECT is left out: its target is no resource. */
const KNOWN_METHODS = new Map(METHODS.filter((method) => method !== 'CONNECT').map((method) => [method, method]));
const NAMED_AUTHORITY = /^[\w\-.~!$&'()*+,;=]*(?::\d*)?$/;
const IPV6_AUTHORITY = /^\[([0-9A-Fa-f:.]+)\](?::\d*)?$/;
const TAB_AFTER_FRAMING = /\n(?:content-length|transfer-encoding):[ \t]*\w+ *\t/i;
const ABSOLUTE_FORM = /^https?:\/\/([^/?:][^/?]*)(.*)$/i;

/** Makes a request of a head whose syntax has been checked, or refuses what the head means. */
export function interpretHead(head: string, methodEnd: number, targetEnd: number, offsets: number[]): HttpRequest {
  const version = readVersion(head, targetEnd + 1);
  const method = methodEnd === 3 && head.startsWith('GET') ? 'GET' : KNOWN_METHODS.get(head.slice(0, methodEnd));
  if (method === undefined) throw new ProtocolError(501, 'The method is not one that this server implements.');

  const headers = HttpHeaders.ofHead(head, offsets);
  checkHost(headers.get('host'), version);
  let target = head.slice(methodEnd + 1, targetEnd);
  if (target.charCodeAt(0) !== 0x2f && !(target === '*' && method === 'OPTIONS'))
    target = toOriginForm(target, headers);
  const contentLength = readBodyLength(headers, version);
  checkFramingTabs(head);
  return new HttpRequest(method, target, version, headers, contentLength, readExpectation(headers, version));
}

/** Whether the sender lets the connection go on after this message (RFC 9112, 9.3). */
export function wantsKeepAlive(request: Pick<HttpRequest, 'headers' | 'version'>): boolean {
  const connection = request.headers.get('connection');
  if (connection === undefined) return request.version === '1.1';
  if (connection === 'keep-alive') return true;
  const options = listMembers(connection);
  return !options.includes('close') && (request.version === '1.1' || options.includes('keep-alive'));
}

/** A later minor version is taken for 1.1 (RFC 9110, 6.2). */
function readVersion(head: string, at: number): HttpVersion {
  if (head.charCodeAt(at + 5) === 0x31) return head.charCodeAt(at + 7) === 0x30 ? '1.0' : '1.1';
  throw new ProtocolError(505, 'Only HTTP/1.0 and HTTP/1.1 are spoken here.');
}

/** RFC 9112, 3.2. Repeats come joined with a space, which no authority holds. */
function checkHost(host: string | undefined, version: HttpVersion): void {
  if (host === undefined) {
    if (version === '1.1') throw new ProtocolError(400, 'The Host header is missing.');
  } else if (!isAuthority(host)) {
    throw new ProtocolError(400, 'The Host header is repeated, or is not a host with an optional port.');
  }
}

/** The last authority that took the slow check: a server reached by its IPv6 address gets the same one every time. */
let knownAuthority = '';

/** A host with an optional port (RFC 3986, 3.2.2). */
function isAuthority(text: string): boolean {
  if (NAMED_AUTHORITY.test(text) || text === knownAuthority) return true;
  const address = IPV6_AUTHORITY.exec(text)?.[1];
  const valid = address === undefined ? NAMED_AUTHORITY.test(text.replace(/%[0-9a-f]{2}/gi, '_')) : isIPv6(address);
  if (valid) knownAuthority = text;
  return valid;
}

/** RFC 9112, 3.2.2. */
function toOriginForm(target: string, headers: HttpHeaders): string {
  const [, authority, rest = ''] = ABSOLUTE_FORM.exec(target) ?? [];
  if (authority === undefined || !isAuthority(authority)) {
    throw new ProtocolError(400, 'The request target is neither a path nor an http URL.');
  }
  headers.set('host', authority);
  return rest.startsWith('/') ? rest : `/${rest}`;
}

/** RFC 9112, 6.1 and 6.3. Whatever two recipients could frame differently is refused. */
export function readBodyLength(headers: HttpHeaders, version: HttpVersion): number {
  const length = headers.get('content-length');
  const encoding = headers.get('transfer-encoding');
  if (encoding === undefined) {
    if (length === undefined) return 0;
    if (/^\d+$/.test(length) && Number.isSafeInteger(Number(length))) return Number(length);
    throw new ProtocolError(400, 'Content-Length is repeated, or is not a decimal number in range.');
  }
  if (length !== undefined) throw new ProtocolError(400, 'Content-Length and Transfer-Encoding are both present.');
  if (version === '1.0') throw new ProtocolError(400, 'HTTP/1.0 has no Transfer-Encoding.');
  const codings = listMembers(encoding);
  if (codings.indexOf('chunked') !== codings.length - 1 || codings.includes('')) {
    throw new ProtocolError(400, 'Transfer-Encoding must name chunked once, and last.');
  }
  if (codings.length > 1) throw new ProtocolError(501, 'The only Transfer-Encoding implemented is chunked.');
  return -1;
}

/** The grammar allows a trailing tab, but some parsers, Node's among them, take it for part of the value. */
export function checkFramingTabs(head: string): void {
  if (head.includes('\t') && TAB_AFTER_FRAMING.test(head)) {
    throw new ProtocolError(400, 'A tab follows the value of Content-Length or Transfer-Encoding.');
  }
}

/** RFC 9110, 10.1.1. */
export function readExpectation(headers: HttpHeaders, version: HttpVersion): boolean {
  const expect = headers.get('expect');
  if (expect === undefined || version === '1.0') return false;
  const members = listMembers(expect).filter((member) => member !== '');
  if (members.every((member) => member === '100-continue')) return members.length > 0;
  throw new ProtocolError(417, 'The only Expect value that can be met is 100-continue.');
}
