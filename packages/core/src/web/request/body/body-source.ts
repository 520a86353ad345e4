import { Readable } from 'node:stream';
import type { Context } from '../context.js';
import { GrowingBuffer } from './growing-buffer.js';
import { bodyTooLarge } from './read-body.js';
import { decode, parseCodings, type Coding } from './content-coding.js';

/** Throws a 415 for a coding that cannot be undone. */
export function codingsOf(ctx: Context): Coding[] {
  return ctx.exchange.contentLength === 0 ? [] : parseCodings(ctx.header('content-encoding'));
}

/** The whole body, without its content coding. */
export async function readDecoded(ctx: Context): Promise<Buffer> {
  const inflate = inflater(ctx, codingsOf(ctx), ctx.bodyLimit, true);
  const sent = await ctx.rawBody();
  const decoded = new GrowingBuffer(ctx.bodyLimit);
  for await (const piece of inflate(Readable.from([sent]))) decoded.append(piece);
  return decoded.bytes;
}

/**
 * Takes the body for a reader other than `rawBody`, and gives it without its content coding. What the head already
 * shows to be wrong is thrown at once. Nothing is asked of the client until the stream is read.
 */
export function openBody(ctx: Context, limit: number, reader: string, kept: boolean): Readable {
  const codings = codingsOf(ctx);
  if (ctx.exchange.contentLength > limit) throw bodyTooLarge(limit);
  const sent = sentBytes(ctx, ctx.takeBody(reader), limit);
  return codings.length === 0 ? sent : Readable.from(inflater(ctx, codings, limit, kept)(sent), { objectMode: false });
}

/** `kept` says that the decoded bytes stay, in memory or on disk, until the request ends. */
function inflater(
  ctx: Context,
  codings: readonly Coding[],
  limit: number,
  kept: boolean,
): (sent: AsyncIterable<Buffer>) => AsyncIterable<Buffer> {
  const hold = ctx.host.inflation.open((release) => ctx.onEnd(release));
  return async function* (sent) {
    for await (const piece of decode(sent, codings, limit, hold)) {
      if (kept) hold(piece.length);
      yield piece;
    }
  };
}

export function sentBytes(ctx: Context, buffered: Buffer | Promise<Buffer> | undefined, limit: number): Readable {
  const { exchange } = ctx;
  const scope = ctx.enclosure ?? ctx;
  let started = false;
  let size = 0;

  function data(chunk: Buffer): void {
    if (stream.destroyed) return;
    size += chunk.length;
    if (size > limit) stream.destroy(bodyTooLarge(limit));
    else if (!stream.push(chunk) && buffered === undefined) exchange.pause();
  }
  const end = (): void => void stream.push(null);
  const fail = (error: Error): void => void stream.destroy(ctx.state === 'open' ? error : (ctx.abortReason ?? error));

  const stream: Readable = new Readable({
    read() {
      if (started) return exchange.resume();
      started = true;
      if (buffered === undefined)
        exchange.read({ data: scope.bind(data), end: scope.bind(end), fail: scope.bind(fail) });
      else Promise.resolve(buffered).then(data).then(end, fail);
    },
  });
  // It can fail while nobody is reading. The next read finds the error.
  return stream.on('error', () => {});
}
