import type { HandlerInterceptor } from '#core';

export type Proceed = Parameters<NonNullable<HandlerInterceptor['around']>>[1];
type Recording = Parameters<Proceed['replay']>[0];

/** Of one row. A release that writes another must go on reading this one. */
const FORMAT = 1;
/** In bytes, with the headers. */
const LARGEST_REPLY = 1024 * 1024;

/** A reply as the table holds it. */
export interface SavedReply {
  readonly format: number;
  /** A `Head`, as JSON. */
  readonly head: string;
  readonly body: Buffer;
}

interface Head extends Omit<Recording, 'result'> {
  readonly kind: 'nothing' | 'bytes' | 'text' | 'json';
}

type Stringify = (value: unknown) => string;

export function pack({ result, status, headers, isFinal }: Recording, stringify: Stringify): SavedReply {
  const { 'set-cookie': _cookies, ...kept } = headers;
  const [kind, body] = packResult(result, stringify);
  const head = JSON.stringify({ kind, status, headers: kept, isFinal } satisfies Head);
  const size = Buffer.byteLength(head) + body.length;
  if (size <= LARGEST_REPLY) return { format: FORMAT, head, body };
  throw new RangeError(`@Idempotent saves a reply of up to ${LARGEST_REPLY} bytes, and this one has ${size}.`);
}

function packResult(result: unknown, stringify: Stringify): [Head['kind'], Buffer] {
  if (result === undefined) return ['nothing', Buffer.alloc(0)];
  if (result instanceof Uint8Array) return ['bytes', Buffer.from(result.buffer, result.byteOffset, result.length)];
  if (result instanceof ArrayBuffer) return ['bytes', Buffer.from(result)];
  if (typeof result === 'string') return ['text', Buffer.from(result)];
  return ['json', Buffer.from(stringify(result))];
}

export function unpack({ format, head, body }: SavedReply): Recording {
  if (format !== FORMAT)
    throw new Error(`This key's reply has format ${format}, and this release reads only ${FORMAT}.`);
  const { kind, status, headers, isFinal } = JSON.parse(head) as Head;
  return { result: unpackResult(kind, body), status, headers, isFinal };
}

function unpackResult(kind: Head['kind'], body: Buffer): unknown {
  if (kind === 'nothing') return undefined;
  if (kind === 'bytes') return body;
  if (kind === 'text') return body.toString();
  const value: unknown = JSON.parse(body.toString());
  // Such as a date. As a string it would be sent as text.
  return typeof value === 'string' ? { toJSON: () => value } : value;
}
