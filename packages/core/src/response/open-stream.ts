import { setImmediate } from 'node:timers/promises';
import type { Context } from '../context/context.js';
import { stringify } from './json.js';
import { compileProjection } from './projection.js';
import { StreamSource, type BodyStream } from './body-stream.js';

const sources = new WeakMap<object, { readonly ctx: Context; readonly source: StreamSource }>();

/** Ties a stream to a request, which releases it at its end even if it is replaced, or fails before it is sent. */
export function adoptStream(ctx: Context, stream: AsyncIterable<unknown>): StreamSource {
  const known = sources.get(stream);
  if (known?.ctx === ctx) return known.source;
  const source = new StreamSource(stream);
  sources.set(stream, { ctx, source });
  ctx.onEnd(() => source.release());
  return source;
}

export interface OpenStream {
  readonly body: BodyStream;
  /** The media type that the first piece suggests. */
  readonly kind: 'text' | 'bytes' | 'values';
}

/**
 * Waits for a stream's first piece, so that a failure before it (a missing file, a generator's own check) can still be
 * answered with a status. An `eager` stream, whose client is waiting for the head, gets only this turn for that.
 */
export async function openStream(ctx: Context, source: StreamSource, eager: boolean): Promise<OpenStream> {
  let pending: Promise<IteratorResult<unknown>> | undefined = source.next();
  const left = new Promise<never>((_, reject) => ctx.onLost(reject, ctx.responseHeaders?.has('content-length')));
  const first = await Promise.race([pending, left, ...(eager ? [setImmediate(undefined)] : [])]);
  const iterator: AsyncIterator<string | Uint8Array> = {
    async next() {
      const step = await (pending ?? source.next());
      pending = undefined;
      return step.done ? step : { done: false, value: encode(ctx, step.value) };
    },
  };
  const value: unknown = first?.value ?? '';
  const kind = typeof value === 'string' ? 'text' : value instanceof Uint8Array ? 'bytes' : 'values';
  return { body: { [Symbol.asyncIterator]: () => iterator }, kind };
}

/** The JSON of one of a stream's values, without the fields that the route's `returns` does not declare. */
export function pieceJson({ route }: Context, value: unknown): string {
  return stringify(route?.returns === undefined ? value : compileProjection(route.returns)(value));
}

function encode(ctx: Context, piece: unknown): string | Uint8Array {
  return typeof piece === 'string' || piece instanceof Uint8Array ? piece : `${pieceJson(ctx, piece)}\n`;
}
