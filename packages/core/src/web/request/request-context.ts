import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Logger } from 'pino';
import type { WebDefinition } from '../routing/web-definition.js';

/** The attributes of a cookie. `path` defaults to `/`. */
export interface CookieOptions {
  /** In seconds. Zero deletes the cookie. */
  readonly maxAge?: number;
  readonly expires?: Date;
  readonly domain?: string;
  readonly path?: string;
  readonly httpOnly?: boolean;
  readonly secure?: boolean;
  readonly sameSite?: 'strict' | 'lax' | 'none';
  readonly partitioned?: boolean;
  /** Signs the value with `cookieSecret`. The client can still read it, but cannot change it. */
  readonly signed?: boolean;
}

/** One request, and the response that is being prepared for it. `@Ctx()` injects it; interceptors receive it. */
export interface RequestContext {
  /** The client's `X-Request-Id` if it is a short token, or else a new unique id. */
  readonly id: string;
  readonly method: string;
  /** The path as routing saw it: decoded but for `%2F` and `%25`, without the query, empty segments or dot segments. */
  readonly path: string;
  /** The path and the query as they were sent. Base no guard on it: `path` has one spelling, and this has many. */
  readonly target: string;
  /** The query as it was sent, without the `?`. */
  readonly query: string;
  /** The route that matched. Only a filter, or the handler of a 404, can see a request that has none. */
  readonly route: WebDefinition | undefined;
  /** The client's address: the connection's, unless `trustProxy` or a filter of your own knows better. */
  ip: string;
  /** How the client connected, known in the same way. */
  scheme: 'http' | 'https';
  /** `1.0`, `1.1` or `2`. Undefined where the host does not say, as under `app.fetch`, and in a worker. */
  readonly httpVersion?: string | undefined;
  /** Request headers by lower-case name. Repeated ones are joined. */
  readonly headers: Readonly<Record<string, string | undefined>>;
  /** A logger whose lines carry `requestId`. */
  readonly log: Logger;
  /** Aborts when the client leaves or the route's `timeout` passes. */
  readonly signal: AbortSignal;
  /** Values that interceptors and the handler share for this request. */
  readonly attributes: Map<string | symbol, unknown>;
  /** The response's status so far; in `complete`, the one that was sent. */
  readonly status: number;
  /** The one of the route's `produces` that suits the client best. */
  readonly responseType: string | undefined;
  /** The request as the web's `Request`, made on first use. */
  readonly request: Request;
  /** Node's own request and response, as middleware left them. Undefined on other transports, and off the main thread. */
  readonly node: { readonly request: IncomingMessage; readonly response: ServerResponse } | undefined;
  /** One request header, in any letter case. Cheaper than `headers`. */
  header(name: string): string | undefined;
  /** One cookie. With `signed`, one that was tampered with counts as absent. */
  cookie(name: string, options?: { readonly signed?: boolean }): string | undefined;
  /** The body's bytes exactly as they were sent, as a webhook's signature needs them. */
  rawBody(): Promise<Buffer>;
  setStatus(status: number): void;
  /** Replaces a response header, except that `Set-Cookie` adds and `Vary` merges. A line break is an error. */
  setHeader(name: string, value: string | number | readonly string[]): void;
  setCookie(name: string, value: string, options?: CookieOptions): void;
}
