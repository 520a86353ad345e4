import { HttpError } from '../../../base/errors/http-error.js';
import type { Exchange } from '../exchange.js';
import { GrowingBuffer } from './growing-buffer.js';

export function bodyTooLarge(limit: number): HttpError {
  return new HttpError(413, `The body is larger than the limit of ${limit} bytes.`);
}

/** Buffers a body that did not come with its head. */
export function readBody(exchange: Exchange, limit: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    let body: GrowingBuffer | undefined = new GrowingBuffer(limit);
    exchange.read({
      data(chunk) {
        if (body === undefined) return;
        if (body.size + chunk.length <= limit) return body.append(chunk);
        body = undefined;
        reject(bodyTooLarge(limit));
      },
      end: () => body && resolve(body.bytes),
      fail: reject,
    });
  });
}

export function bodyTaken(reader: string): Error {
  return new Error(
    `ctx.rawBody() has nothing to give: the body went to ${reader}, and was not kept. ` +
      "To keep a copy, call it first in an interceptor's before().",
  );
}
