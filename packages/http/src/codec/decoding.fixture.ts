import fc from 'fast-check';
import { EmbeddedChannel } from '../embedded/embedded-channel.js';

/** A channel that records messages (bytes as latin1) and the names of errors, which it treats as handled. */
export function recording(...handlers) {
  const seen = [];
  const channel = new EmbeddedChannel(...handlers, {
    channelRead: (_ctx, message) => seen.push(Buffer.isBuffer(message) ? message.toString('latin1') : message),
    exceptionCaught: (_ctx, error: Error) => seen.push(error.name),
  });
  return { channel, seen, send: (text) => channel.writeInbound(Buffer.from(text, 'latin1')) };
}

export const splits = fc.array(fc.integer({ min: 1, max: 90 }), { minLength: 1 });
export const seeded = { seed: 6, numRuns: 300 };

export function decodeSplit(bytes, sizes, ...handlers) {
  const { channel, seen } = recording(...handlers);
  for (let at = 0, i = 0; at < bytes.length; i++) {
    channel.writeInbound(bytes.subarray(at, (at += sizes[i % sizes.length])));
  }
  return seen;
}
