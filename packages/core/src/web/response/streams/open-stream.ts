import { ByteBuf } from '#http';
import type { Context } from '../../request/context.js';
import { JsonText, stringify } from '../../../base/text/stringify.js';
import { isOpen, resultsOf } from '../../../schema/shape.js';
import { Returns } from '../returns.js';
import { StreamSource, type BodyStream } from './body-stream.js';
import { firstOrIdle } from './opening.js';
import { dropStaleCoding } from './stale-coding.js';

const isBytes = (value: unknown): boolean => value instanceof Uint8Array || value instanceof ByteBuf;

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
 * answered with a status. An `eager` stream, whose client is waiting for the head, gets only a moment for that.
 */
export async function openStream(ctx: Context, source: StreamSource, eager: boolean): Promise<OpenStream> {
  // Bytes are a part of the body rather than a value, and an event stream's frames have been filtered.
  const read = async (): Promise<IteratorResult<unknown>> => {
    const step = await source.next();
    if (step.done || isBytes(step.value) || source.framed) return step;
    const piece: unknown = await filterPiece(ctx, step.value);
    // A stream of values stays one of JSON lines, whatever `returns` has made of each.
    const isValue = typeof piece === 'string' && (typeof step.value !== 'string' || stringsAreValues(ctx));
    return { value: isValue ? new JsonText(stringify(piece)) : piece };
  };
  const next =
    (ctx.itemFilter ?? ctx.route?.returns) === undefined ? (): Promise<IteratorResult<unknown>> => source.next() : read;
  let pending: Promise<IteratorResult<unknown>> | undefined = next();
  const left = new Promise<never>((_, reject) => ctx.onLost(reject, ctx.responseHeaders?.has('content-length')));
  const arrival = Promise.race([pending, left]);
  // Frames keep to that moment by themselves.
  const first = await (eager && !source.framed ? firstOrIdle(ctx, arrival) : arrival);
  const iterator: AsyncIterator<string | Uint8Array> = {
    async next() {
      const step = await (pending ?? next());
      pending = undefined;
      return step.done ? step : { done: false, value: encode(step.value) };
    },
  };
  // A stream of values is one also when it is empty.
  const value: unknown = first?.done && next === read && ctx.route?.textual !== 'always' ? null : (first?.value ?? '');
  if (value instanceof Uint8Array) dropStaleCoding(ctx.responseHeaders, value);
  const kind = typeof value === 'string' ? 'text' : isBytes(value) ? 'bytes' : 'values';
  return { body: { [Symbol.asyncIterator]: () => iterator }, kind };
}

/** Whether `returns` has strings among other values, and no media type makes them pieces of a text. */
function stringsAreValues({ route, responseHeaders, responseType }: Context): boolean {
  if (route?.returns === undefined || route.textual !== 'sometimes') return false;
  // A schema that leaves its result open has not declared that there are other values.
  if (resultsOf(route.returns).some(isOpen)) return false;
  const type = responseHeaders?.get('content-type') ?? responseType;
  return type === undefined || /^application\/x-ndjson\b/i.test(type);
}

/** What the route's `returns` lets out of one of a stream's values, or a promise of that. */
export function filterPiece(ctx: Context, value: unknown): unknown {
  const returns = ctx.itemFilter ?? Returns.of(ctx.route?.returns);
  return returns === undefined ? value : returns.apply(ctx, value);
}

function encode(piece: unknown): string | Uint8Array {
  if (typeof piece === 'string' || piece instanceof Uint8Array) return piece;
  if (piece instanceof ByteBuf) return piece.toBuffer();
  return `${piece instanceof JsonText ? piece.text : stringify(piece)}\n`;
}
