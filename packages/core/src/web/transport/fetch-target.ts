// A web Request's `url` is not always a URL. Without a usable Host header, Bun gives only the path. Deno gives
// `http+unix://` on a Unix socket, and it pastes any Host header, unchecked, between the scheme and the path.

const ENDS_AUTHORITY = /[/?#\\]/;

/** Reading a header costs Bun the whole list, and from 1.5 on it is known to leave a bad Host out of the URL itself. */
const RUNTIME_CHECKS_HOST = /^(?:[2-9]|1\.(?:[5-9]|\d\d))/.test(process.versions.bun ?? '');

/** The path and query of a request's `url`. */
export function targetOf(url: string): string {
  const fragment = url.indexOf('#');
  const whole = fragment === -1 ? url : url.slice(0, fragment);
  if (whole[0] === '/') return whole;
  const authority = whole.indexOf('://') + 3;
  const path = whole.indexOf('/', authority);
  const query = whole.indexOf('?', authority);
  if (query !== -1 && (path === -1 || query < path)) return `/${whole.slice(query)}`;
  return path === -1 ? '/' : whole.slice(path);
}

/** Whether part of the Host header could be taken for the path, which a proxy in front would then not have seen. */
export function hostSpillsIntoPath(request: Request): boolean {
  if (RUNTIME_CHECKS_HOST || request.url[0] === '/') return false;
  return ENDS_AUTHORITY.test(request.headers.get('host') ?? '');
}

/** The host that a `url` names. A socket's path is none. */
export function hostOf(url: string): string | undefined {
  return /^https?:/.test(url) && URL.canParse(url) ? new URL(url).host : undefined;
}
