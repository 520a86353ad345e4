import type { IncomingMessage } from 'node:http';
import type { WebSocket, WebSocketServer } from 'ws';
import type { Channel } from '../channel/channel.js';
import type { Negotiated } from './framed-channel.js';
import { Framer, type FrameSource } from './framer.js';
import { resolveOptions, type WebSocketOptions, type WebSocketSettings } from './options.js';
import type { WebSocketChannel } from './websocket-channel.js';

/** How long a closing connection waits for its output to be read and its close to be answered. */
const CLOSE_TIMEOUT = 5000;

/** A request is not a valid WebSocket handshake. Answer it with 400. */
export class WebSocketHandshakeError extends Error {
  override readonly name = 'WebSocketHandshakeError';
}

/** An accepted handshake. */
export interface WebSocketHandshake {
  /** The headers that the 101 must carry. */
  readonly headers: Readonly<Record<string, string>>;
  /** Call once the 101 is written. Replaces the channel's HTTP codec; `initialize` adds the WebSocket's handlers. */
  open(transport: Channel, initialize: (channel: WebSocketChannel) => void): void;
}

type Connection = typeof import('./framed-channel.js') & typeof import('./transport-stream.js');

/**
 * Turns HTTP/1.1 connections into WebSockets. It checks neither the path nor the origin.
 *
 * @example
 * const handshaker = await WebSocketHandshaker.create();
 * const handshake = handshaker.accept(request.method, request.headers.toObject());
 * const response = new HttpResponse(101);
 * response.headers = new HttpHeaders(handshake.headers);
 * await channel.writeAndFlush(response);
 * handshake.open(channel, (socket) => socket.pipeline.addLast(echo));
 */
export class WebSocketHandshaker {
  readonly #negotiate: (method: string, headers: object) => WebSocketHandshake;

  private constructor(negotiate: (method: string, headers: object) => WebSocketHandshake) {
    this.#negotiate = negotiate;
  }

  /** Loads the `ws` library. */
  static async create(options: WebSocketOptions = {}): Promise<WebSocketHandshaker> {
    const settings = resolveOptions(options);
    const [ws, channels, streams] = await Promise.all([
      import('ws'),
      import('./framed-channel.js'),
      import('./transport-stream.js'),
    ]);
    const serverOptions = {
      noServer: true,
      clientTracking: false,
      autoPong: false,
      maxPayload: settings.maxMessageSize,
      closeTimeout: CLOSE_TIMEOUT,
      // Left alone, `ws` agrees to the client's first subprotocol, whatever it is.
      handleProtocols: (): false => false,
    };
    const framer = new Framer((ws as unknown as { Sender: FrameSource }).Sender);
    const server = new ws.WebSocketServer(serverOptions);
    return new WebSocketHandshaker(negotiator(server, framer, settings, { ...channels, ...streams }));
  }

  /** Takes a request's headers by lower-case name. Throws a {@link WebSocketHandshakeError} if it is no handshake. */
  accept(method: string, headers: Readonly<Record<string, string | undefined>>): WebSocketHandshake {
    return this.#negotiate(method, headers);
  }
}

/** Without a `verifyClient`, `handleUpgrade` has refused or accepted by the time that it returns. */
function negotiator(
  server: WebSocketServer,
  framer: Framer,
  settings: WebSocketSettings,
  { FramedChannel, TransportStream }: Connection,
): (method: string, headers: object) => WebSocketHandshake {
  let lines: string[] = [];
  server.on('headers', (given) => (lines = given));
  server.on('wsClientError', ({ message }) => {
    throw new WebSocketHandshakeError(`${message}.`);
  });
  return (method, headers) => {
    const stream = new TransportStream();
    let socket!: WebSocket;
    const request = { method, headers, url: '/' } as IncomingMessage;
    server.handleUpgrade(request, stream, Buffer.alloc(0), (opened) => (socket = opened));
    const negotiated: Negotiated = { socket, stream, framer, settings };
    return {
      headers: Object.fromEntries(lines.slice(1).map((line) => line.split(': '))),
      open: (transport, initialize) => new FramedChannel(transport, negotiated).open(initialize),
    };
  };
}
