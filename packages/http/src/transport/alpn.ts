import type { Channel } from '../channel/channel.js';

/** The protocol that a channel's TLS handshake agreed on, such as 'h2'. Undefined without TLS or without ALPN. */
export function alpnProtocolOf(channel: Channel): string | undefined {
  return (channel as { alpnProtocol?: string }).alpnProtocol;
}
