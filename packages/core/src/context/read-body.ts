import { HttpError } from '../errors/http-error.js';
import type { Exchange } from './exchange.js';

export function bodyTooLarge(limit: number): HttpError {
  return new HttpError(413, `The body is larger than the limit of ${limit} bytes.`);
}

/** Buffers a body that did not come with its head. */
export function readBody(exchange: Exchange, limit: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    // One growing copy, not a list: a body sent a byte at a time would cost an object, and pin a read, for each byte.
    let body: Buffer | undefined;
    let size = 0;
    exchange.read({
      data(chunk) {
        const start = size;
        size += chunk.length;
        if (size > limit) {
          if (start <= limit) reject(bodyTooLarge(limit));
          body = undefined;
        } else if (body === undefined) body = chunk;
        else {
          if (size > body.length) body = Buffer.concat([body], Math.min(limit, size * 2));
          chunk.copy(body, start);
        }
      },
      end: () => resolve(body?.subarray(0, size) ?? Buffer.alloc(0)),
      fail: reject,
    });
  });
}
