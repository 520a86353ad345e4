/** Fails a write that was not sent because its channel closed. `cause` has the reason, where one is known. */
export class ChannelClosedError extends Error {
  override readonly name = 'ChannelClosedError';

  constructor(cause?: unknown) {
    super('The channel is closed.', cause === undefined ? undefined : { cause });
  }
}

/** The `cause` of a cancelled future, and what awaiting it throws. */
export class CancelledError extends Error {
  override readonly name = 'CancelledError';

  constructor() {
    super('The operation was cancelled.');
  }
}
