import { once } from 'node:events';
import { createServer, STATUS_CODES, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo, Server as NetServer, Socket } from 'node:net';
import type { TlsOptions } from 'node:tls';
import type { Logger } from 'pino';
import type { Limits } from '../../../base/limits.js';
import type { NodeListener } from './listener.js';
import { emptyBacklog, IDLE_GRACE, type Server } from '../server.js';

interface ParseError extends NodeJS.ErrnoException {
  readonly reason?: string;
  readonly rawPacket?: Buffer;
}

/** How long a refused client may go on sending before its connection is cut. */
const LINGER = 1000;

/** Serves a listener on `node:http`, with the application's limits and the same shutdown as on our own codec. */
export async function listenOnNode(
  port: number | string,
  host: string,
  listener: NodeListener,
  limits: Limits,
  log: Logger,
  tls?: TlsOptions,
): Promise<Server> {
  /** Each connection, with its latest response. */
  const sockets = new Map<Socket, ServerResponse | undefined>();
  /** Those that have come since a shutdown last looked for silent ones. */
  const fresh = new Set<Socket>();
  let draining = false;
  let aborted = false;
  const onRequest = (request: IncomingMessage, response: ServerResponse): void => {
    sockets.set(request.socket, response);
    if (draining) response.shouldKeepAlive = false;
    listener(request, response);
  };
  const options = {
    maxHeaderSize: limits.headSize,
    headersTimeout: limits.headTimeout,
    keepAliveTimeout: limits.keepAliveTimeout,
    requestTimeout: 0, // A body may take as long as it keeps coming.
    connectionsCheckingInterval: Math.min(1000, Math.ceil(limits.headTimeout / 4)),
  };
  const secure = tls && (await import('./https.js')).createHttpsServer({ ...tls, ...options }, onRequest);
  const server = secure?.server ?? createServer(options, onRequest);
  server.maxHeadersCount = 0; // Node would silently drop the rest. The head's size bounds them.
  server.on('checkContinue', onRequest);
  server.on('clientError', (error, socket) => refuse(error, socket as Socket, sockets.get(socket as Socket), limits));
  server.on(secure ? 'secureConnection' : 'connection', (socket: Socket) => {
    if (draining) fresh.add(socket);
    sockets.set(
      socket.once('close', () => sockets.delete(socket)),
      undefined,
    );
  });
  await once(
    server.listen({ ...(typeof port === 'string' ? { path: port } : { port, host }), backlog: 4096 }),
    'listening',
  );
  server.on('error', (error) => log.error({ err: error }, 'A connection could not be accepted'));

  return {
    port: (server.address() as Partial<AddressInfo>).port ?? 0,
    get connections() {
      return sockets.size;
    },
    async drain(onClosed) {
      const waiting = await takeBacklog(server);
      draining = true;
      for (const response of sockets.values()) if (response) response.shouldKeepAlive = false;
      // `close` would drop idle connections at once, with any request that is on its way to one.
      const closeIdle = server.closeIdleConnections.bind(server);
      server.closeIdleConnections = () => {};
      const sweep = (): void => {
        closeIdle();
        for (const socket of [...sockets.keys(), ...(secure?.handshakes.values() ?? [])]) {
          if (socket.bytesRead === 0 && !fresh.has(socket)) socket.destroy();
        }
        fresh.clear();
      };
      // After a poll, since the timer may be late.
      const sweeper = setInterval(() => setImmediate(sweep), IDLE_GRACE);
      const closed = once(server.close(), 'close');
      for (const socket of waiting) {
        server.emit('connection', socket);
        if (aborted) socket.destroy();
        else if (!secure) socket.resume();
      }
      fresh.clear();
      onClosed();
      await closed.finally(() => clearInterval(sweeper));
    },
    abort() {
      aborted = true;
      for (const socket of secure?.handshakes.values() ?? []) socket.destroy();
      server.closeAllConnections();
    },
  };
}

/** Gives the connections that were waiting, unread. Serving them meanwhile would bring their clients back with more. */
async function takeBacklog(server: NetServer): Promise<Socket[]> {
  const waiting: Socket[] = [];
  const hold = (socket: Socket): void => void waiting.push(socket);
  const listeners = server.listeners('connection') as (typeof hold)[];
  Reflect.set(server, 'pauseOnConnect', true);
  server.removeAllListeners('connection').on('connection', hold);
  await emptyBacklog(() => waiting.length);
  Reflect.set(server, 'pauseOnConnect', false);
  server.off('connection', hold);
  for (const listener of listeners) server.on('connection', listener);
  return waiting;
}

function refuse(error: ParseError, socket: Socket, latest: ServerResponse | undefined, limits: Limits): void {
  if (socket.writableEnded) return;
  if (!socket.writable || error.code === 'ECONNRESET' || (latest?.headersSent && !latest.writableFinished)) {
    return void socket.destroy();
  }
  const [status, detail] = describe(error, limits);
  const body = JSON.stringify({ type: 'about:blank', title: STATUS_CODES[status], status, detail });
  const fields = `content-type: application/problem+json\r\ncontent-length: ${Buffer.byteLength(body)}\r\nconnection: close`;
  socket.end(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${fields}\r\n\r\n${body}`);
  setTimeout(() => socket.destroy(), LINGER).unref();
}

function describe({ code, reason, rawPacket }: ParseError, { headSize, headTimeout }: Limits): [number, string] {
  if (code === 'ERR_HTTP_REQUEST_TIMEOUT') return [408, `The request head did not arrive within ${headTimeout} ms.`];
  if (code !== 'HPE_HEADER_OVERFLOW') return [400, `The request is malformed: ${reason ?? code}.`];
  // Node does not say which part overflowed; a request line that is still going at the limit does.
  const start = rawPacket?.toString('latin1', 0, headSize) ?? '';
  if (/^[A-Z-]+ [^\r\n]*$/.test(start)) return [414, `The request target is longer than ${headSize} bytes.`];
  return [431, `The request head is larger than ${headSize} bytes.`];
}
