import { HttpServerCodec, ServerBootstrap, type ChannelPipeline } from '@tymbal/http';
import type { Logger } from 'pino';
import type { Dispatcher } from '../dispatch/dispatcher.js';
import type { Limits } from '../settings/limits.js';
import { DispatcherHandler } from './dispatcher-handler.js';
import type { Server } from './server.js';

export interface ChannelServerParts {
  readonly dispatcher: Dispatcher;
  readonly limits: Limits;
  readonly log: Logger;
  readonly initializers: readonly ((pipeline: ChannelPipeline) => unknown)[];
}

/** Builds `http`, the user's handlers, `dispatcher`. */
export function initPipeline(pipeline: ChannelPipeline, parts: ChannelServerParts): void {
  const handler = new DispatcherHandler(parts.dispatcher);
  pipeline.addLast('http', new HttpServerCodec(parts.limits)).addLast('dispatcher', handler);
  for (const initialize of parts.initializers) {
    initialize(pipeline);
    // Both `addBefore('dispatcher', ...)` and `addLast` should work, and nothing after the dispatcher would see a request.
    if (pipeline.get('dispatcher') === handler && pipeline.names().at(-1) !== 'dispatcher') {
      pipeline.remove('dispatcher');
      pipeline.addLast('dispatcher', handler);
    }
  }
}

/** Serves on Tymbal's own codec. */
export async function listenOnChannels(port: number, host: string, parts: ChannelServerParts): Promise<Server> {
  const server = await new ServerBootstrap({
    initChannel: (channel) => initPipeline(channel.pipeline, parts),
    onError: (error) => parts.log.error({ err: error }, 'A pipeline handler failed, and its connection was closed'),
  }).bind(port, host);
  return {
    port: server.port,
    async drain() {
      const closed = server.stopAccepting();
      for (const channel of server.children) {
        const codec = channel.pipeline.get('http');
        if (codec instanceof HttpServerCodec) codec.drain();
        else channel.close();
      }
      await closed;
    },
    abort() {
      for (const channel of server.children) channel.abort();
    },
  };
}
