import type { ChannelPromise } from '../channel/future.js';
import type { ChannelHandlerContext } from '../channel/handler-context.js';
import type { HttpContent } from '../message/content.js';
import type { HttpRequest } from '../message/request.js';
import { checkData, writeChunk } from './response-encoder.js';
import { TOKEN } from '../message/headers.js';

const METHOD = new RegExp(`^${TOKEN}$`);
const TARGET = /^[!"$-~]+$/;
const WITH_BODY = new Set(['POST', 'PUT', 'PATCH']);

/** Writes requests as HTTP/1.1, and alone decides their framing. What cannot be encoded throws before any of it is written. */
export class RequestEncoder {
  /** What an open request still owes of its length, or -1 if it is chunked. */
  #remaining: number | undefined;

  get isStreaming(): boolean {
    return this.#remaining !== undefined;
  }

  /** Checks a request, and gives the function that writes it. */
  prepare({
    method,
    target,
    headers,
    body,
    contentLength,
  }: HttpRequest): (ctx: ChannelHandlerContext, promise: ChannelPromise) => void {
    if (this.isStreaming) throw new Error('An HttpRequest was written, but the body of the last one has not ended.');
    if (!METHOD.test(method)) throw new TypeError(`${JSON.stringify(method)} is not a valid method.`);
    if (!TARGET.test(target))
      throw new TypeError('The request target is empty, or holds a character that must be percent-encoded.');
    if (headers.getAll('host').length !== 1) throw new TypeError('A request needs one Host header.');
    const data = body === undefined ? undefined : toBytes(body);
    const length = data?.length ?? contentLength;
    if (!Number.isSafeInteger(length) || length < -1) throw new RangeError(`${length} is not the length of a body.`);

    let head = `${method} ${target} HTTP/1.1\r\n`;
    for (const [name, value] of headers) {
      if (name !== 'content-length' && name !== 'transfer-encoding') head += `${name}: ${value}\r\n`;
    }
    if (length < 0) head += 'transfer-encoding: chunked\r\n';
    else if (length > 0 || WITH_BODY.has(method)) head += `content-length: ${length}\r\n`;
    return (ctx, promise) => {
      if (data === undefined) this.#remaining = length;
      ctx.write(Buffer.concat([Buffer.from(`${head}\r\n`, 'latin1'), ...(data ? [data] : [])]), promise);
    };
  }

  /** Writes a piece of the body. Returns false, having written nothing, if it breaks the declared length. */
  writeContent(ctx: ChannelHandlerContext, { data, last }: HttpContent, promise: ChannelPromise): boolean {
    const owed = this.#remaining;
    if (owed === undefined) throw new Error('An HttpContent was written, but no request is waiting for its body.');
    const bytes = toBytes(data);
    if (owed >= 0 && (bytes.length > owed || (last && bytes.length < owed))) return false;
    this.#remaining = last ? undefined : owed < 0 ? owed : owed - bytes.length;
    if (owed < 0) writeChunk(ctx, bytes, last, promise);
    else ctx.write(bytes, promise);
    return true;
  }
}

function toBytes(given: unknown): Uint8Array {
  const data = checkData(given);
  return typeof data === 'string' ? Buffer.from(data) : data;
}
