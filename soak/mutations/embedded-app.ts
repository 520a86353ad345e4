import type { AppOptions } from 'tymbal';
import { EmbeddedChannel, HttpServerCodec, type ChannelHandler } from 'tymbal/http';

interface Internals {
  RunningApp: new (request: { options: AppOptions }) => {
    start(): Promise<unknown>;
    close(): Promise<void>;
    readonly channelParts: { readonly dispatcher: unknown; readonly limits: object };
  };
  DispatcherHandler: new (dispatcher: unknown) => ChannelHandler;
}

// No public name puts the dispatcher on a channel without a socket, and a million sockets would take many minutes.
const built = (path: string): Promise<Internals> => import(new URL(path, import.meta.resolve('tymbal')).href);
const { RunningApp } = await built('app/running-app.js');
const { DispatcherHandler } = await built('transport/dispatcher-handler.js');

/** An application whose connections are embedded channels. */
export class EmbeddedApp extends RunningApp {
  /** A server's pipeline, with `observer` where a user's handler would be. */
  connect(observer: ChannelHandler): EmbeddedChannel {
    const { dispatcher, limits } = this.channelParts;
    return new EmbeddedChannel(new HttpServerCodec(limits), observer, new DispatcherHandler(dispatcher));
  }
}
