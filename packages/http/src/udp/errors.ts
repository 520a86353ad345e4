/** Fails the write of a packet for which a datagram channel's queue has no room. */
export class SendQueueFullError extends Error {
  override readonly name = 'SendQueueFullError';

  constructor(maxQueuedBytes: number) {
    super(`A packet was dropped: the send queue would exceed maxQueuedBytes (${maxQueuedBytes}).`);
  }
}
