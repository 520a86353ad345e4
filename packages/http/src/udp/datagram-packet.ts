import type { SocketAddress } from '../channel/channel.js';

/**
 * What a datagram channel reads and writes.
 *
 * @example
 * channel.writeAndFlush(new DatagramPacket('ping', { address: '127.0.0.1', port: 9999 }));
 */
export class DatagramPacket {
  readonly data: Buffer;
  /** Where it goes. For a packet that was read, the address that the channel is bound to. */
  readonly recipient: SocketAddress;
  /** Where a packet that was read claims to come from. UDP does not verify it. */
  readonly sender: SocketAddress | undefined;

  /** A string is encoded as UTF-8. Bytes are not copied. */
  constructor(data: string | Uint8Array, recipient: SocketAddress, sender?: SocketAddress) {
    if (typeof data !== 'string' && !(data instanceof Uint8Array)) {
      throw new TypeError(`A packet carries a string or bytes, but got ${typeof data}.`);
    }
    if (!recipient?.address || typeof recipient.port !== 'number') {
      throw new TypeError('A packet needs a recipient with an address and a port.');
    }
    this.data = typeof data === 'string' ? Buffer.from(data) : Buffer.from(data.buffer, data.byteOffset, data.length);
    this.recipient = recipient;
    this.sender = sender;
  }

  /** Makes a packet addressed to this one's sender, for the caller to write. */
  reply(data: string | Uint8Array): DatagramPacket {
    if (this.sender === undefined) throw new TypeError('Only a packet that was received has a sender to reply to.');
    return new DatagramPacket(data, this.sender);
  }
}
