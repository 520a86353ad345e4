import type { TlsOptions } from 'node:tls';
import {
  HttpServerCodec,
  ServerBootstrap,
  ServerChannel,
  type Channel,
  type ChannelPipeline,
  type Transport,
} from '#http';
import type { Logger } from 'pino';
import type { Dispatcher } from '../dispatch/dispatcher.js';
import type { Limits } from '../../base/limits.js';
import { DispatcherHandler } from './dispatcher-handler.js';
import { IDLE_GRACE, type Server } from './server.js';

export interface ChannelServerParts {
  readonly dispatcher: Dispatcher;
  readonly limits: Limits;
  readonly log: Logger;
  readonly transport?: Transport | undefined;
  readonly initializers: readonly ((pipeline: ChannelPipeline) => unknown)[];
}

/** What a port speaks. */
export interface Protocols {
  readonly tls: TlsOptions | undefined;
  initChannel(channel: Channel): void;
  /** Closes a connection once it has answered what it was asked. */
  drain(channel: Channel): void;
}

/** Follows `http` with the user's handlers and `dispatcher`. */
export function addHandlers(pipeline: ChannelPipeline, parts: ChannelServerParts): void {
  const handler = new DispatcherHandler(parts.dispatcher);
  pipeline.addLast('dispatcher', handler);
  for (const initialize of parts.initializers) {
    initialize(pipeline);
    // Both `addBefore('dispatcher', ...)` and `addLast` should work, and nothing after the dispatcher would see a request.
    if (pipeline.get('dispatcher') === handler && pipeline.names().at(-1) !== 'dispatcher') {
      pipeline.remove('dispatcher');
      pipeline.addLast('dispatcher', handler);
    }
  }
}

export function http1(parts: ChannelServerParts, tls?: TlsOptions): Protocols {
  return {
    tls: tls && { ...tls, ALPNProtocols: ['http/1.1', 'http/1.0'] },
    initChannel: ({ pipeline }) => addHandlers(pipeline.addLast('http', new HttpServerCodec(parts.limits)), parts),
    drain(channel) {
      const codec = channel.pipeline.get('http');
      if (codec instanceof HttpServerCodec) codec.drain(IDLE_GRACE);
      else channel.close();
    },
  };
}

export function createBootstrap(parts: ChannelServerParts, { tls, initChannel } = http1(parts)): ServerBootstrap {
  return new ServerBootstrap({
    tls,
    initChannel,
    transport: parts.transport,
    onError: (error, channel) =>
      parts.log.error(
        { err: error },
        channel instanceof ServerChannel
          ? 'A connection could not be accepted'
          : 'A pipeline handler failed, and its connection was closed',
      ),
  });
}

/** After this many milliseconds of taking the connections that wait, the others are paused so that it goes faster. */
const SLOW_BACKLOG = 100;

async function finishAccepting(server: ServerChannel): Promise<void> {
  let paused: Channel[] = [];
  const timer = setTimeout(() => {
    paused = [...server.children];
    for (const channel of paused) channel.pauseReading(server);
  }, SLOW_BACKLOG);
  await server.finishAccepting(IDLE_GRACE);
  clearTimeout(timer);
  for (const channel of paused) channel.resumeReading(server);
}

/** Serves on Tymbal's own codecs. */
export async function listenOnChannels(
  port: number | string,
  host: string,
  parts: ChannelServerParts,
  protocols: Protocols,
): Promise<Server> {
  let draining = false;
  const initChannel = (channel: Channel): void => {
    protocols.initChannel(channel);
    // A transport may hand over its last connections after the port has closed.
    if (draining) protocols.drain(channel);
  };
  const bootstrap = createBootstrap(parts, { ...protocols, initChannel });
  const server = await (typeof port === 'string' ? bootstrap.bind(port) : bootstrap.bind(port, host));
  return {
    port: server.port,
    get connections() {
      return server.children.size;
    },
    async drain(onClosed) {
      await finishAccepting(server);
      draining = true;
      for (const channel of server.children) protocols.drain(channel);
      onClosed();
      await server.closeFuture;
    },
    abort: () => server.abort(),
  };
}
