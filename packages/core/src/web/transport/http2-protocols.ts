import type { TlsOptions } from 'node:tls';
import {
  alpnProtocolOf,
  Http2PrefaceDetector,
  Http2ServerCodec,
  type Channel,
  type Http2ServerCodecOptions,
} from '#http';
import { addHandlers, http1, type ChannelServerParts, type Protocols } from './channel-server.js';
import { IDLE_GRACE } from './server.js';

/** HTTP/2 beside HTTP/1.1: told apart by ALPN under TLS, and otherwise by a connection's first bytes. */
export function withHttp2(parts: ChannelServerParts, tls: TlsOptions | undefined): Protocols {
  const fallback = http1(parts);
  const options: Http2ServerCodecOptions = {
    ...parts.limits,
    initStream: (stream) => addHandlers(stream.pipeline, parts),
    onError: (error) => parts.log.error({ err: error }, 'A pipeline handler failed, and its stream was closed'),
  };
  const choose = (channel: Channel, isHttp2: boolean): void => {
    if (isHttp2) channel.pipeline.addLast('http2', new Http2ServerCodec(options));
    else fallback.initChannel(channel);
  };
  const drain = (channel: Channel): void => {
    const codec = channel.pipeline.get('http2');
    if (codec instanceof Http2ServerCodec) codec.drain(IDLE_GRACE);
    else fallback.drain(channel);
  };
  if (tls !== undefined) {
    return {
      tls: { ...tls, ALPNProtocols: ['h2', 'http/1.1', 'http/1.0'] },
      initChannel: (channel) => choose(channel, alpnProtocolOf(channel) === 'h2'),
      drain,
    };
  }
  return {
    tls,
    initChannel: ({ pipeline }) =>
      pipeline.addLast('preface', new Http2PrefaceDetector(choose, parts.limits.headTimeout)),
    drain(channel) {
      // A new connection's first request may be on its way.
      if (channel.pipeline.get('preface') instanceof Http2PrefaceDetector)
        setTimeout(drain, IDLE_GRACE, channel).unref();
      else drain(channel);
    },
  };
}
