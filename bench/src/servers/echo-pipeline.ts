import { LineFrameDecoder, ServerBootstrap, StringCodec, type ChannelHandler } from 'tymbal/http';
import { host, port } from './shop.js';

const echo: ChannelHandler<string> = { channelRead: (ctx, line) => ctx.writeAndFlush(`${line}\n`) };

await new ServerBootstrap({
  initChannel: ({ pipeline }) =>
    pipeline
      .addLast(new LineFrameDecoder({ maxLength: 8192 }))
      .addLast(new StringCodec())
      .addLast(echo),
}).bind(port, host);
