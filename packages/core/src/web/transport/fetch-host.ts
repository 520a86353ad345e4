/** What Bun and Deno pass after the request. */
export interface HostInfo {
  requestIP?(request: Request): { address: string } | null;
  timeout?(request: Request, seconds: number): void;
  readonly remoteAddr?: { readonly hostname?: string };
}

export function isBun(info: HostInfo | undefined): boolean {
  return info?.requestIP !== undefined;
}

export function remoteAddressOf(request: Request, info: HostInfo | undefined): string {
  return info?.requestIP?.(request)?.address ?? info?.remoteAddr?.hostname ?? '';
}

/** In seconds. */
const LONGEST_BUN_TIMEOUT = 255;

/** Bun closes a connection that is quiet for 10 s, even in the middle of a response. */
export function suspendIdleTimeout(request: Request, info: HostInfo | undefined): void {
  info?.timeout?.(request, 0);
}

/** The connection outlives its stream, and Bun does not tell what its own setting was. */
export function restoreIdleTimeout(request: Request, info: HostInfo | undefined, milliseconds: number): void {
  const seconds = Math.ceil(milliseconds / 1000);
  info?.timeout?.(request, Math.min(seconds, LONGEST_BUN_TIMEOUT));
}
