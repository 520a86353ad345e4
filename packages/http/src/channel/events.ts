/**
 * The user event that says that the peer has stopped sending. It may still be reading, or it may have left: TCP does
 * not tell which. The channel then closes, unless its `allowHalfOpen` is set.
 *
 * Behind `HttpServerCodec` the event comes once for each request whose response is still pending.
 */
export const inputClosed: unique symbol = Symbol('inputClosed');
