/** Options of the TCP connections that a bootstrap makes or accepts. */
export interface SocketOptions {
  /** Sends small writes at once (`TCP_NODELAY`); true by default. */
  noDelay?: boolean;
  /** Probes a connection that has been silent for this many milliseconds; with `true`, for the system's own time. */
  keepAlive?: boolean | number;
}

/** In the terms of `node:net`. */
export function netOptions({ noDelay = true, keepAlive = false }: SocketOptions): {
  noDelay: boolean;
  keepAlive: boolean;
  keepAliveInitialDelay: number;
} {
  if (typeof noDelay !== 'boolean') throw new TypeError(`noDelay must be true or false, but is ${noDelay}.`);
  // The system counts in seconds.
  if (typeof keepAlive !== 'boolean' && !(keepAlive >= 1000 && keepAlive <= 32_767_000)) {
    throw new RangeError(
      `keepAlive must be true, false or from 1,000 to 32,767,000 milliseconds, but is ${keepAlive}.`,
    );
  }
  return {
    noDelay,
    keepAlive: keepAlive !== false,
    keepAliveInitialDelay: typeof keepAlive === 'number' ? keepAlive : 0,
  };
}

/** Where to listen or connect. A string that is not a number is the path of a Unix socket. */
export function placeOf(port: number | string, host: string): { port: number; host: string } | { path: string } {
  if (typeof port !== 'string' || /^\s*\d*\s*$/.test(port)) return { port: port as number, host };
  // Node would shorten it without a word.
  const most = process.platform === 'win32' ? Infinity : process.platform === 'linux' ? 107 : 103;
  if (Buffer.byteLength(port) > most) throw new RangeError(`The path of a Unix socket can have at most ${most} bytes.`);
  return { path: port };
}
