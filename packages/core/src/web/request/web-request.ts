import { HttpError } from '../../base/errors/http-error.js';
import { canonicalPath } from '../routing/canonical-path.js';
import { sentBytes } from './body/body-source.js';
import { bodyTooLarge } from './body/read-body.js';
import type { Context } from './context.js';

/** The request as the web's `Request`. Its body is not touched until it is read, and is then as it was sent. */
export function toWebRequest(ctx: Context): Request {
  const { method, exchange, signal } = ctx;
  if (['TRACE', 'TRACK', 'CONNECT'].includes(method)) throw new HttpError(501, `This route cannot take ${method}.`);
  const headers = Object.entries(ctx.headers).flatMap(([name, value]): [string, string][] =>
    value === undefined || name[0] === ':' ? [] : [[name, name === 'last-event-id' ? exchange.header(name)! : value]],
  );
  const body = method === 'GET' || method === 'HEAD' || exchange.contentLength === 0 ? null : bodyOf(ctx);
  return new Request(urlOf(ctx), { method, headers, body, signal, duplex: 'half' });
}

function urlOf(ctx: Context): URL {
  const host = ctx.header('host') || 'localhost';
  const origin = `${ctx.scheme}://${host}`;
  if (/[/\\?#@]/.test(host) || !URL.canParse(origin)) throw new HttpError(400, 'The Host header is not a host.');
  // To a URL, a backslash is a slash.
  const url = new URL(origin + ctx.target.replace(/^[^?]*/, (path) => path.replaceAll('\\', '%5C')));
  // A URL resolves `//..` in another way than routing did, and the handler would see a path that no guard has.
  const plain = (path: string): string => canonicalPath(path.replaceAll('%2F', '/'));
  if (plain(canonicalPath(url.pathname)) !== plain(ctx.path))
    throw new HttpError(400, 'The path can be read in two ways.');
  return url;
}

function bodyOf(ctx: Context): ReadableStream<Uint8Array> {
  async function* pieces(): AsyncGenerator<Uint8Array> {
    // A controller's parameters may want the body too, so there it is kept.
    if (ctx.route?.extension === undefined) return yield await ctx.rawBody();
    if (ctx.exchange.contentLength > ctx.bodyLimit) throw bodyTooLarge(ctx.bodyLimit);
    yield* sentBytes(ctx, ctx.takeBody('ctx.request'), ctx.bodyLimit);
  }
  const source = pieces();
  return new ReadableStream(
    {
      async pull(stream) {
        const { done, value } = await source.next();
        if (done) stream.close();
        else stream.enqueue(value);
      },
      cancel: () => void source.return(undefined),
    },
    { highWaterMark: 0 },
  );
}
