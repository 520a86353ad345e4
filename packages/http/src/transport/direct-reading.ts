import { Socket, type SocketConstructorOpts } from 'node:net';
import { landing } from './read-memory.js';

interface WithHandle {
  _handle?: { readonly useUserBuffer?: unknown } | null;
}

/**
 * Moves a connection that a server accepted paused to a socket that reads into `landing`. A `data` event costs a fresh 64 KiB
 * allocation and a trip through the stream, about a fifth of a small request; but `net.Server` has no way to pass
 * `onread` on, so this reaches for the socket's handle. Undefined where a runtime has no such handle.
 */
export function readDirectly(accepted: Socket, onLanded: (size: number) => void): Socket | undefined {
  const owner = accepted as WithHandle;
  const handle = owner._handle;
  if (typeof handle?.useUserBuffer !== 'function' || 'encrypted' in accepted || accepted.readableFlowing !== false)
    return undefined;
  owner._handle = null;
  accepted.destroy();
  // Node sets the last three on a copy of this object. If they are new to it, V8 makes new hidden classes for each socket.
  const options = {
    handle,
    allowHalfOpen: true,
    onread: { buffer: landing, callback: onLanded },
    emitClose: false,
    autoDestroy: true,
    decodeStrings: false,
  };
  return new Socket(options as SocketConstructorOpts);
}
