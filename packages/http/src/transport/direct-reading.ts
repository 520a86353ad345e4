import { Socket, type OnReadOpts, type SocketConstructorOpts } from 'node:net';

/** Reads happen one at a time, and each is copied out at once, so all of a thread's sockets can share this. */
const shared = Buffer.allocUnsafeSlow(64 * 1024);

/** The socket option that gives each read to `onData`, in place of `data` events. */
export function directReading(onData: (bytes: Buffer) => void): OnReadOpts {
  return {
    buffer: shared,
    callback(size) {
      const bytes = Buffer.allocUnsafe(size);
      shared.copy(bytes, 0, 0, size);
      onData(bytes);
      return true;
    },
  };
}

interface WithHandle {
  _handle?: { readonly useUserBuffer?: unknown } | null;
}

/**
 * Moves a connection that a server accepted paused to a socket that reads directly. A `data` event costs a fresh 64 KiB
 * allocation and a trip through the stream, about a fifth of a small request; but `net.Server` has no way to pass
 * `onread` on, so this reaches for the socket's handle. Undefined where a runtime has no such handle.
 */
export function readDirectly(accepted: Socket, onData: (bytes: Buffer) => void): Socket | undefined {
  const owner = accepted as WithHandle;
  const handle = owner._handle;
  if (typeof handle?.useUserBuffer !== 'function' || 'encrypted' in accepted || accepted.readableFlowing !== false)
    return undefined;
  owner._handle = null;
  accepted.destroy();
  return new Socket({ handle, allowHalfOpen: true, onread: directReading(onData) } as SocketConstructorOpts);
}
