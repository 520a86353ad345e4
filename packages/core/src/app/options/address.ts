import type { Logger } from 'pino';
import { once } from 'node:events';
import { createServer, isIPv6 } from 'node:net';
import { inspect } from 'node:util';
import type { Config } from '../../config/config.js';
import { messageOf, type Diagnostics, StartupError } from '../../base/errors/startup-error.js';
import { configured } from './settings.js';
import type { AppOptions } from './options.js';

const LOOPBACK = '127.0.0.1';

export interface Address {
  readonly port: number;
  readonly host: string;
  /** A Unix socket, in place of the other two. */
  readonly path?: string;
}

/** What `listen` was given. A port may be text, because it so often comes straight from the environment. */
export interface WantedAddress {
  readonly port: number | string | undefined;
  readonly host: string | undefined;
}

export function resolveAddress(wanted: WantedAddress, config: Config, diagnostics: Diagnostics): Address {
  // To Node a blank host means every interface.
  const host = wanted.host || configured(config, 'server.host', String, diagnostics)?.trim() || LOOPBACK;
  const given = wanted.port ?? configured(config, 'server.port', Number, diagnostics) ?? 3000;
  if (typeof given === 'string' && given.includes('/')) return { port: 0, host, path: given };
  const port = typeof given === 'string' && /^\d+$/.test(given.trim()) ? Number(given) : given;
  if (typeof port === 'number' && Number.isInteger(port) && port >= 0 && port <= 65535) return { port, host };
  diagnostics.report(
    'TYMBAL_INVALID_OPTION',
    `The port is ${inspect(given)}, not a number from 0 to 65535 or a socket's path.`,
  );
  return { port: 0, host };
}

/** A URL that reaches the server from this machine. */
export function serverUrl({ tls }: AppOptions, { host, port, path }: Address): string {
  if (path !== undefined) return `${tls ? 'https' : 'http'}+unix://${encodeURIComponent(path)}`;
  const reachable = host === '0.0.0.0' || host === '::' ? LOOPBACK : host;
  return `${tls ? 'https' : 'http'}://${isIPv6(reachable) ? `[${reachable}]` : reachable}:${port}`;
}

export function logListening(log: Logger, options: AppOptions, address: Address): void {
  const note =
    address.host === LOOPBACK && !address.path
      ? ' (loopback only: set the host to 0.0.0.0 to serve other machines)'
      : '';
  log.info(address, 'Listening on %s%s', serverUrl(options, address), note);
}

export function listenError(error: unknown, { host, port, path }: Address): StartupError {
  if (path !== undefined)
    return StartupError.of(
      'TYMBAL_LISTEN_FAILED',
      `Cannot listen on ${path}: ${messageOf(error)}. A process that was killed leaves its socket's file behind.`,
      error,
    );
  if ((error as NodeJS.ErrnoException | undefined)?.code === 'EADDRINUSE') {
    return StartupError.of('TYMBAL_PORT_IN_USE', `Port ${port} on ${host} is already in use (EADDRINUSE).`, error);
  }
  return StartupError.of(
    'TYMBAL_LISTEN_FAILED',
    `Cannot listen on port ${port} of ${host}: ${messageOf(error)}`,
    error,
  );
}

/** For a start that has already failed: tries the port too, so that one report has every problem. */
export async function probeAddress(address: Address, diagnostics: Diagnostics): Promise<void> {
  const probe = createServer((socket) => socket.destroy());
  try {
    await once(probe.listen(address.path ? { path: address.path } : address), 'listening');
    await once(probe.close(), 'close');
  } catch (error) {
    diagnostics.include(listenError(error, address));
  }
}
