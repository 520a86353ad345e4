import { checkOptions, HttpError, invalidOption, optionRules } from '../../base/index.js';
import type { Extension } from '../../extension/index.js';
import { ResponseEntity, type Filter, type RequestContext } from '../../web/index.js';
import { compileOrigins, type AllowedOrigins } from './origin.js';
import { filterExtension } from '../filter-extension.js';
import { andThen } from '../promised.js';

/** Which other sites' pages may call the application. */
export interface CorsOptions {
  /** Origins, patterns, a function, or `*` for all. Required, unless `server.cors.origin` is configured. */
  readonly origin?: AllowedOrigins;
  /** The verbs that a preflight allows: GET, HEAD, POST, PUT, PATCH and DELETE by default. */
  readonly methods?: readonly string[];
  /** The request headers that a preflight allows. By default, those that it asks for. */
  readonly headers?: readonly string[];
  /** The response headers that a page may read, beyond the few that it always can. */
  readonly exposeHeaders?: readonly string[];
  /** Whether pages may send cookies. */
  readonly credentials?: boolean;
  /** For how many seconds a browser may keep a preflight's answer; 600 by default. */
  readonly maxAge?: number;
}

export function feature(option: true | CorsOptions): Extension {
  return filterExtension('cors', () => corsFilter(checked(option === true ? { origin: '*' } : option)));
}

function checked(options: CorsOptions): CorsOptions {
  checkOptions(
    'cors',
    options,
    {
      origin: [(value) => value !== undefined, "the origins to allow (or '*'), and server.cors.origin is not set"],
      methods: optionRules.names,
      headers: optionRules.names,
      exposeHeaders: optionRules.names,
      credentials: optionRules.flag,
      maxAge: optionRules.wholeNumber(0),
    },
    ['origin'],
  );
  for (const key of ['methods', 'headers', 'exposeHeaders'] as const) {
    if (!options.credentials || !options[key]?.includes('*')) continue;
    throw invalidOption(
      `cors.${key}`,
      options[key],
      'a list of names: with credentials, * is no wildcard to a browser',
    );
  }
  return options;
}

function corsFilter(options: CorsOptions): Filter {
  const { credentials = false, maxAge = 600 } = options;
  const allows = compileOrigins(options.origin!, credentials);
  const methods = options.methods?.join(', ').toUpperCase() ?? 'GET, HEAD, POST, PUT, PATCH, DELETE';
  const headers = options.headers?.join(', ');
  const exposed = options.exposeHeaders?.join(', ');

  const decide = (ctx: RequestContext, allowed: string | undefined): unknown => {
    const preflight =
      ctx.method === 'OPTIONS' &&
      ctx.header('origin') !== undefined &&
      ctx.header('access-control-request-method') !== undefined;
    if (allowed === undefined) {
      if (preflight) throw new HttpError(403, 'This origin may not call the server.');
      return undefined;
    }
    ctx.setHeader('access-control-allow-origin', allowed);
    if (credentials) ctx.setHeader('access-control-allow-credentials', 'true');
    if (!preflight) {
      if (exposed) ctx.setHeader('access-control-expose-headers', exposed);
      return undefined;
    }
    const allowedHeaders = headers ?? ctx.header('access-control-request-headers');
    if (headers === undefined) ctx.setHeader('vary', 'Access-Control-Request-Headers');
    if (allowedHeaders) ctx.setHeader('access-control-allow-headers', allowedHeaders);
    ctx.setHeader('access-control-allow-methods', methods);
    ctx.setHeader('access-control-max-age', maxAge);
    return ResponseEntity.noContent();
  };

  // The same headers go to everyone, so there is nothing to vary on.
  if (allows === '*') return { before: (ctx) => decide(ctx, '*') };
  return {
    before(ctx) {
      // Even without an Origin: a cache must not give this answer to a request that has one.
      ctx.setHeader('vary', 'Origin');
      const origin = ctx.header('origin');
      if (origin === undefined) return undefined;
      return andThen(allows(origin, ctx), (allowed) => decide(ctx, allowed === true ? origin : undefined));
    },
  };
}
