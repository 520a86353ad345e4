import type { AppOptions } from 'tymbal';
import { EmbeddedChannel, HttpServerCodec, type ChannelHandler } from 'tymbal/http';
import { createTestApp } from 'tymbal/testing';

/** An application whose connections are embedded channels. */
export interface EmbeddedApp {
  /** A server's pipeline, with `observer` where a user's handler would be. */
  connect(observer: ChannelHandler): EmbeddedChannel;
  close(): Promise<void>;
}

// No public name puts the dispatcher on a channel without a socket, and a million sockets would take many minutes. So
// this takes the class of the dispatcher's handler from one real pipeline, and its argument from inside the test app.
export async function startEmbedded(options: AppOptions): Promise<EmbeddedApp> {
  let Handler!: new (dispatcher: unknown) => ChannelHandler;
  const app = await createTestApp({
    ...options,
    pipeline: (pipeline) => (Handler = pipeline.get('dispatcher')!.constructor as typeof Handler),
  });
  await app.fetch('*', { method: 'OPTIONS' });
  const { assembly } = Reflect.get(app, 'role') as { assembly: { dispatcher: unknown; settings: { limits: object } } };
  const { dispatcher, settings } = assembly;
  return {
    connect: (observer) => new EmbeddedChannel(new HttpServerCodec(settings.limits), observer, new Handler(dispatcher)),
    close: () => app.close(),
  };
}
