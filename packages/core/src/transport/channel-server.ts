import { HttpServerCodec, ServerBootstrap, type ChannelPipeline } from '@tymbal/http';
import type { Logger } from 'pino';
import type { Dispatcher } from '../dispatch/dispatcher.js';
import type { Limits } from '../settings/limits.js';
import { DispatcherHandler } from './dispatcher-handler.js';
import { emptyBacklog, IDLE_GRACE, type Server } from './server.js';

export interface ChannelServerParts {
  readonly dispatcher: Dispatcher;
  readonly limits: Limits;
  readonly log: Logger;
  readonly initializers: readonly ((pipeline: ChannelPipeline) => unknown)[];
}

/** Builds `http`, the user's handlers, `dispatcher`. */
function initPipeline(pipeline: ChannelPipeline, parts: ChannelServerParts): void {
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

export function createBootstrap(parts: ChannelServerParts): ServerBootstrap {
  return new ServerBootstrap({
    initChannel: (channel) => initPipeline(channel.pipeline, parts),
    onError: (error) => parts.log.error({ err: error }, 'A pipeline handler failed, and its connection was closed'),
  });
}

/** Serves on Tymbal's own codec. */
export async function listenOnChannels(port: number, host: string, parts: ChannelServerParts): Promise<Server> {
  let accepted = 0;
  const counted = { ...parts, initializers: [...parts.initializers, () => accepted++] };
  const server = await createBootstrap(counted).bind(port, host);
  return {
    port: server.port,
    get connections() {
      return server.children.size;
    },
    async drain(onClosed) {
      await emptyBacklog(() => accepted);
      const closed = server.stopAccepting();
      for (const channel of server.children) {
        const codec = channel.pipeline.get('http');
        if (codec instanceof HttpServerCodec) codec.drain(IDLE_GRACE);
        else channel.close();
      }
      onClosed();
      await closed;
    },
    abort: () => server.abort(),
  };
}
