import type { Diagnostics } from '../../base/errors/startup-error.js';
import type { Limits } from '../../base/limits.js';
import type { AppOptions } from './options.js';
import { isDuration } from '../../base/option-checks.js';

export function transportOf({ transport, middleware }: AppOptions): 'tymbal' | 'node' {
  return transport === 'node' || (transport === undefined && middleware?.length) ? 'node' : 'tymbal';
}

function whyNode({ transport }: AppOptions): string {
  return transport === 'node' ? "`transport` is 'node'" : '`middleware` runs on node:http';
}

/** Reports `tls`, `http2`, `pipeline` and `middleware` options that could not be served. */
export async function checkTransport(options: AppOptions, limits: Limits, diagnostics: Diagnostics): Promise<void> {
  const { tls, http2, transport, middleware = [] } = options;

  const report = (message: string): void => diagnostics.report('TYMBAL_INVALID_OPTION', message);
  if (options.pipeline && transportOf(options) === 'node')
    report(`\`pipeline\` needs Tymbal's own codec, but ${whyNode(options)}.`);
  if (http2 && transportOf(options) === 'node')
    report(`\`http2\` needs Tymbal's own transport, but ${whyNode(options)}.`);
  if (!Array.isArray(middleware) || middleware.some((one) => typeof one !== 'function' || one.length > 3)) {
    report('`middleware` must be a list of (request, response, next) functions. For errors, use @ExceptionHandler.');
  } else if (middleware.length > 0 && transportOf(options) === 'tymbal') {
    report(`\`middleware\` runs on node:http, but \`transport\` is '${transport}'.`);
  }
  const runtime = ['Bun', 'Deno'].find((name) => name in globalThis);
  if (runtime !== undefined && options.cluster)
    report(`\`cluster\` needs Node, and this is ${runtime}. Start several processes instead.`);
  if (limits.concurrentStreams < 1) report('limits.concurrentStreams is 0, not a whole number of at least 1.');
  const fault = tls === undefined ? undefined : await faultOf(tls);
  if (fault !== undefined) report(fault);
}

async function faultOf(tls: NonNullable<AppOptions['tls']>): Promise<string | undefined> {
  if (!(tls?.key && tls.cert) && !tls?.pfx && !tls?.SNICallback) return '`tls` needs `key` and `cert`, or `pfx`.';
  if (!isDuration(tls.handshakeTimeout ?? 1)) return 'tls.handshakeTimeout is not a positive number of milliseconds.';
  const { createSecureContext } = await import('node:tls');
  try {
    createSecureContext(tls);
    return undefined;
  } catch (error) {
    // Neither the message nor the error itself, since Node's may quote the value that it refused.
    const { reason, code = 'unreadable' } = error as { reason?: string; code?: string };
    return `The key or certificate in \`tls\` cannot be used (${reason ?? code}). Give their contents as PEM, not their paths, with \`passphrase\` for an encrypted key.`;
  }
}
