import { HttpError } from '../../base/index.js';
import type { RequestContext } from '../../web/index.js';

/** Browsers let any page open a WebSocket with the user's cookies, so the server must refuse (RFC 6455, 10.2). */
export function checkOrigin(ctx: RequestContext, allowed: readonly string[] | '*' = []): void {
  // The second is the header's name in version 8 of the protocol.
  const origin = ctx.header('origin') ?? ctx.header('sec-websocket-origin');
  if (origin === undefined || allowed === '*' || allowed.includes(origin) || isOwn(ctx, origin)) return;
  throw new HttpError(
    403,
    "Pages from this origin may not connect. The endpoint's `origin` option lists those that may.",
  );
}

/** An https page counts on a plain connection too, since a proxy may have ended TLS; never the other way round. */
function isOwn(ctx: RequestContext, origin: string): boolean {
  return [ctx.scheme, 'https'].some((scheme) => {
    const own = `${scheme}://${ctx.header('host') ?? ''}`;
    return URL.canParse(own) && new URL(own).origin === origin;
  });
}
