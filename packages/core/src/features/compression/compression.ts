import { Readable } from 'node:stream';
import compressible from 'compressible';
import { checkOptions, optionRules, type OptionRule } from '../../base/index.js';
import type { Extension } from '../../extension/index.js';
import type { Answer, RequestContext } from '../../web/index.js';
import { brotli, gzip, negotiate, type Coding } from './coding.js';
import { compressStream } from './stream.js';

/** The `compression` option. */
export interface CompressionOptions {
  /** A body known to have fewer bytes is sent as it is; 1,024 by default. */
  readonly threshold?: number;
  /** The codings on offer, the preferred one first; `br` and then `gzip` by default. */
  readonly encodings?: readonly ('br' | 'gzip')[];
  /** From 0 to 11; 4 by default. */
  readonly brotliQuality?: number;
  /** From 1 to 9; 6 by default. */
  readonly gzipLevel?: number;
}

const RULES = {
  threshold: optionRules.wholeNumber(0),
  encodings: [
    (value) => Array.isArray(value) && value.length > 0 && value.every((name) => name === 'br' || name === 'gzip'),
    'a list of br, gzip or both',
  ] as OptionRule,
  brotliQuality: optionRules.wholeNumber(0, 11),
  gzipLevel: optionRules.wholeNumber(1, 9),
};

/** Up to this size a body is compressed on the spot, and does not queue behind file reads in the thread pool. */
const INLINE_SIZE = 8 * 1024;

/** Each says that the bytes are already encoded, or describes them as they are. */
const FIXING_HEADERS = ['content-encoding', 'content-range', 'content-digest', 'repr-digest'];

export function feature(option: true | CompressionOptions): Extension {
  const options = option === true ? {} : option;
  return {
    name: 'compression',
    configure: () => checkOptions('compression', options, RULES),
    start(app) {
      const { threshold = 1024, encodings = ['br', 'gzip'], brotliQuality = 4, gzipLevel = 6 } = options;
      const offered = encodings.map((name) => (name === 'br' ? brotli(brotliQuality) : gzip(gzipLevel)));
      const inlineSize = brotliQuality > 5 ? 0 : INLINE_SIZE;
      app.addFilter({
        response(ctx, answer) {
          const size = sizeOf(ctx, answer);
          const coding = choose(ctx, answer, offered, size >= threshold);
          return coding && encode(ctx, answer, coding, size <= inlineSize);
        },
      });
    },
  };
}

function isStream(body: Answer['body']): body is AsyncIterable<string | Uint8Array> {
  return typeof body === 'object' && Symbol.asyncIterator in body;
}

function sizeOf(ctx: RequestContext, { body, headers }: Answer): number {
  if (isStream(body)) return Number(headers.get('content-length') ?? Infinity);
  if (body !== undefined) return Buffer.byteLength(body);
  return ctx.method === 'HEAD' ? Number(headers.get('content-length') ?? -1) : -1;
}

/** Also sets what a response needs even when it is not compressed, so that caches keep the variants apart. */
function choose(ctx: RequestContext, answer: Answer, offered: readonly Coding[], large: boolean): Coding | undefined {
  const { status, headers } = answer;
  if (status === 204 || status === 205 || /\bno-transform\b/i.test(headers.get('cache-control') ?? '')) return;
  if (status !== 304 && !shrinks(headers.get('content-type'))) return;
  ctx.setHeader('vary', 'Accept-Encoding');
  // A 304 has no type or size to go by, but the client's tag shows which variant it holds.
  if (status === 304 && ctx.header('if-none-match')?.includes(`W/${headers.get('etag')}`)) {
    weaken(answer);
  }
  if (!large || status === 206 || status === 304 || FIXING_HEADERS.some((name) => headers.has(name))) return;
  return negotiate(ctx.header('accept-encoding'), offered);
}

function shrinks(contentType = ''): boolean {
  const type = contentType.split(';', 1)[0]!.trim().toLowerCase();
  if (type === 'text/event-stream' || type === 'application/octet-stream') return false;
  return type === 'application/x-ndjson' || compressible(type) === true;
}

/** RFC 9110, 8.8.1: a strong tag promises the same bytes, and a client would resume one coding with another. */
function weaken({ headers }: Answer): void {
  const etag = headers.get('etag');
  if (etag?.startsWith('"')) headers.set('etag', `W/${etag}`);
}

function encode(ctx: RequestContext, answer: Answer, coding: Coding, inline: boolean): unknown {
  const { headers, body } = answer;
  headers.set('content-encoding', coding.name);
  headers.delete('content-length');
  headers.delete('accept-ranges');
  weaken(answer);
  // A handler's own answer to HEAD: as a stream, it claims no length.
  if (body === undefined) answer.body = Readable.from([]);
  else if (isStream(body)) answer.body = compressStream(body, coding, ctx.signal);
  else if (inline) answer.body = coding.sync(body);
  else return coding.async(body).then((bytes) => (answer.body = bytes));
  return undefined;
}
