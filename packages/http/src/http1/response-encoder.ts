import { Buffer } from 'node:buffer';
import { ByteBuf } from '../buffer/byte-buf.js';
import type { ChannelPromise } from '../channel/future.js';
import type { ChannelHandlerContext } from '../channel/handler-context.js';
import type { HttpContent } from '../message/content.js';
import { checkHeaderValue } from '../message/headers.js';
import type { HttpResponse } from '../message/response.js';
import { listMembers } from './grammar.js';
import { currentDate, headPrefix, isAscii, statusLine } from './head-prefix.js';

type Data = string | Uint8Array;

/** How the pieces of a streamed body go on the wire (RFC 9112, 6.3). */
type Framing = 'dropped' | 'sized' | 'chunked' | 'untilClose';

/** A longer body is not worth copying into one string with its head. */
const JOINED_SIZE = 4096;

const CODEC_FIELDS = new Set(['content-length', 'transfer-encoding', 'connection']);
const MEANINGFUL_FIELDS = new Set([...CODEC_FIELDS, 'content-type', 'date', 'upgrade']);

/**
 * Writes the response to one request at a time, and alone decides its framing. A response that cannot be encoded throws
 * before anything is written or changed, so another can take its place.
 */
export class ResponseEncoder {
  /** Whether the connection goes on after this response. A response can only turn it off. */
  keepAlive = true;
  #isHead = false;
  #isHttp10 = false;
  #framing: Framing | undefined;
  #remaining = 0;

  /** Whether a streamed response has begun and not ended. */
  get isStreaming(): boolean {
    return this.#framing !== undefined;
  }

  /** Whether a plain close now would look to the client like the end of the body. */
  get endsByClosing(): boolean {
    return this.#framing === 'untilClose';
  }

  begin(isHead: boolean, isHttp10: boolean, keepAlive: boolean): void {
    this.#isHead = isHead;
    this.#isHttp10 = isHttp10;
    this.keepAlive = keepAlive;
  }

  /** Writes a 1xx response, which an HTTP/1.0 client is not sent (RFC 9110, 15.2). */
  writeInterim(ctx: ChannelHandlerContext, response: HttpResponse, promise?: ChannelPromise): void {
    if (response.status === 101 && this.#isHttp10) throw new Error('An HTTP/1.0 request cannot be answered with 101.');
    const head = `${statusLine(response.status)}${fieldLines(response)}\r\n`;
    ctx.write(this.#isHttp10 ? '' : Buffer.from(head, 'latin1'), promise);
  }

  /** Writes a final response; of a streamed one, only the head. */
  writeResponse(ctx: ChannelHandlerContext, response: HttpResponse, isLast: boolean, promise?: ChannelPromise): void {
    const { status, streamed } = response;
    const body = checkData(response.body ?? '');
    const statusHasBody = status !== 204 && status !== 205 && status !== 304;
    const contentType = statusHasBody ? response.contentType : undefined;
    const sendsBody = statusHasBody && !this.#isHead;
    let keepAlive = this.keepAlive && !isLast;

    let head = ordinaryHead(response, contentType);
    let ascii = true;
    let declared: number | undefined;
    if (head === undefined) {
      const connection = response.headers.get('connection');
      if (connection !== undefined && listMembers(connection).includes('close')) keepAlive = false;
      head = customHead(response, contentType);
      ascii = isAscii(head);
      declared = declaredLength(response);
    }

    let length: number | undefined;
    if (status === 204) length = undefined;
    else if (status === 205) length = 0;
    else if (status === 304 || streamed) length = declared;
    else if (this.#isHead && body.length === 0) length = declared ?? 0;
    else length = byteLength(body);
    if (length !== undefined) head += `content-length: ${length}\r\n`;

    if (streamed) {
      if (!sendsBody) this.#framing = 'dropped';
      else if (length !== undefined) this.#framing = 'sized';
      else this.#framing = this.#isHttp10 ? 'untilClose' : 'chunked';
      this.#remaining = length ?? 0;
      if (this.#framing === 'chunked') head += 'transfer-encoding: chunked\r\n';
      if (this.#framing === 'untilClose') keepAlive = false;
    }
    this.keepAlive = keepAlive;
    head += keepAlive ? (this.#isHttp10 ? 'connection: keep-alive\r\n\r\n' : '\r\n') : 'connection: close\r\n\r\n';

    // Strings go out as UTF-8, which is right for a head only while it is ASCII.
    const data = sendsBody && !streamed ? body : '';
    if (ascii && typeof data === 'string' && data.length <= JOINED_SIZE) {
      ctx.write(head + data, promise);
    } else {
      ctx.write(ascii ? head : Buffer.from(head, 'latin1'));
      ctx.write(data, promise);
    }
  }

  /** Writes a piece of a streamed body. Returns false, having written nothing, if it breaks the declared length. */
  writeContent(ctx: ChannelHandlerContext, content: HttpContent, promise: ChannelPromise | undefined): boolean {
    const { last } = content;
    const data = checkData(content.data);
    const framing = this.#framing;
    // Encoded here, because halves of a surrogate pair in neighbouring strings would be joined to fewer bytes later.
    const sized = framing === 'sized' && typeof data === 'string' ? Buffer.from(data) : data;
    if (framing === 'sized') {
      this.#remaining -= sized.length;
      if (this.#remaining < 0 || (last && this.#remaining > 0)) return false;
    }
    if (last) this.#framing = undefined;
    if (framing === 'chunked') writeChunk(ctx, data, last, promise);
    else ctx.write(framing === 'dropped' ? '' : sized, promise);
    return true;
  }
}

export function writeChunk(
  ctx: ChannelHandlerContext,
  data: Data,
  last: boolean,
  promise: ChannelPromise | undefined,
): void {
  const end = last ? '0\r\n\r\n' : '';
  const size = byteLength(data).toString(16);
  if (data.length === 0) {
    ctx.write(end, promise);
  } else if (typeof data === 'string') {
    ctx.write(`${size}\r\n${data}\r\n${end}`, promise);
  } else {
    ctx.write(`${size}\r\n`);
    ctx.write(data);
    ctx.write(`\r\n${end}`, promise);
  }
}

/** The head of a response whose fields are ASCII and mean nothing to the codec, as most do. Otherwise undefined. */
function ordinaryHead(response: HttpResponse, contentType: string | undefined): string | undefined {
  let head = headPrefix(response.status, contentType);
  if (head === undefined || !response.hasHeaders) return head;
  const fields = response.headers.fields();
  for (let index = 0; index < fields.length; index += 2) {
    if (MEANINGFUL_FIELDS.has(fields[index]!) || !isAscii(fields[index + 1]!)) return undefined;
    head += `${fields[index]}: ${fields[index + 1]}\r\n`;
  }
  return head;
}

function customHead(response: HttpResponse, contentType: string | undefined): string {
  const { status, headers } = response;
  const type = headers.has('content-type') ? undefined : contentType;
  const hasDate = headers.has('date');
  let head = hasDate ? undefined : headPrefix(status, type);
  if (head === undefined) {
    head = statusLine(status);
    if (type !== undefined) head += `content-type: ${checkHeaderValue('content-type', type)}\r\n`;
    if (!hasDate) head += `date: ${currentDate()}\r\n`;
  }
  return head + fieldLines(response);
}

function fieldLines(response: HttpResponse): string {
  const fields = response.headers.fields();
  let lines = '';
  for (let index = 0; index < fields.length; index += 2) {
    if (!CODEC_FIELDS.has(fields[index]!)) lines += `${fields[index]}: ${fields[index + 1]}\r\n`;
  }
  // RFC 9110, 7.8: the option keeps intermediaries from forwarding the field.
  return response.headers.has('upgrade') ? `${lines}connection: upgrade\r\n` : lines;
}

function declaredLength(response: HttpResponse): number | undefined {
  const value = response.headers.get('content-length');
  return value !== undefined && /^\d{1,15}$/.test(value) ? Number(value) : undefined;
}

export function checkData(data: unknown): Data {
  if (typeof data === 'string' || data instanceof Uint8Array) return data;
  if (data instanceof ByteBuf) return data.toBuffer();
  throw new TypeError(`A body must be a string or bytes, but got ${typeof data}.`);
}

function byteLength(data: Data): number {
  return typeof data === 'string' ? Buffer.byteLength(data) : data.length;
}
