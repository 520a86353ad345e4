import { isIPv6 } from 'node:net';
import { inspect } from 'node:util';
import { messageOf, startupError, type StartupError } from '../errors/startup-error.js';

export const LOOPBACK = '127.0.0.1';

/** Text is accepted because a port so often comes straight from the environment. */
export function parsePort(given: number | string): number {
  const port = typeof given === 'string' && /^\d+$/.test(given.trim()) ? Number(given) : given;
  if (typeof port === 'number' && Number.isInteger(port) && port >= 0 && port <= 65535) return port;
  throw startupError('TYMBAL_INVALID_OPTION', `The port is ${inspect(given)}, not a number from 0 to 65535.`);
}

/** A URL that reaches the server from this machine. */
export function serverUrl(scheme: string, host: string, port: number): string {
  const reachable = host === '0.0.0.0' || host === '::' ? LOOPBACK : host;
  return `${scheme}://${isIPv6(reachable) ? `[${reachable}]` : reachable}:${port}`;
}

export function listenError(error: unknown, host: string, port: number): StartupError {
  if ((error as NodeJS.ErrnoException | undefined)?.code === 'EADDRINUSE') {
    return startupError('TYMBAL_PORT_IN_USE', `Port ${port} on ${host} is already in use (EADDRINUSE).`, error);
  }
  return startupError('TYMBAL_LISTEN_FAILED', `Cannot listen on port ${port} of ${host}: ${messageOf(error)}`, error);
}
