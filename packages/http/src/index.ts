export { Channel, type SocketAddress } from './channel/channel.js';
export { CancelledError, ChannelClosedError } from './channel/errors.js';
export { inputClosed } from './channel/events.js';
export { type ChannelFuture, ChannelPromise } from './channel/future.js';
export type { ChannelHandler } from './channel/handler.js';
export type { ChannelHandlerContext } from './channel/handler-context.js';
export type { ChannelPipeline } from './channel/pipeline.js';
export { EmbeddedChannel } from './embedded/embedded-channel.js';
export { HttpClientCodec, HttpResponseError } from './http1/client-codec.js';
export { HttpServerCodec } from './http1/server-codec.js';
export { HttpContent } from './message/content.js';
export { HttpHeaders } from './message/headers.js';
export { HttpRequest } from './message/request.js';
export { HttpResponse } from './message/response.js';
export { ServerBootstrap } from './transport/server-bootstrap.js';
export { ServerChannel } from './transport/server-channel.js';
export { ChannelGroup, SlowChannelError } from './group/channel-group.js';
export { ChannelGroupError } from './group/group-future.js';
export { Bootstrap } from './client/bootstrap.js';
export {
  AcquireTimeoutError,
  ConnectError,
  ConnectTimeoutError,
  PoolClosedError,
  PoolExhaustedError,
} from './client/errors.js';
export { type ChannelLease, FixedChannelPool } from './client/fixed-channel-pool.js';
export { DatagramBootstrap } from './udp/datagram-bootstrap.js';
export { DatagramChannel } from './udp/datagram-channel.js';
export { DatagramPacket } from './udp/datagram-packet.js';
export { SendQueueFullError } from './udp/errors.js';
export { ByteBuf } from './buffer/byte-buf.js';
export { BufferBoundsError, CharsetError } from './buffer/errors.js';
export { ByteDecoder } from './codec/byte-decoder.js';
export { DelimiterFrameDecoder } from './codec/delimiter-frame-decoder.js';
export { FrameTooLongError, MalformedFrameError } from './codec/errors.js';
export { LengthFieldFrameDecoder } from './codec/length-field-frame-decoder.js';
export { LengthFieldPrepender } from './codec/length-field-prepender.js';
export { LineFrameDecoder } from './codec/line-frame-decoder.js';
export { StringCodec } from './codec/string-codec.js';
export type { Http2ServerCodecOptions } from './http2/options.js';
export { Http2PrefaceDetector } from './http2/preface-detector.js';
export { Http2ServerCodec } from './http2/server-codec.js';
export { alpnProtocolOf } from './transport/alpn.js';
export { type WebSocketHandshake, WebSocketHandshakeError, WebSocketHandshaker } from './websocket/handshaker.js';
export { WebSocketChannel } from './websocket/websocket-channel.js';
export { IdleStateEvent, IdleStateHandler } from './handlers/idle-state-handler.js';
export { inOrder } from './handlers/in-order.js';
export { LoggingHandler } from './handlers/logging-handler.js';
export type { Transport } from './transport/link.js';
