import { AsyncResource } from 'node:async_hooks';
import { closeSync, openSync } from 'node:fs';
import type { Server, Socket } from 'node:net';
import { loadAddon } from './addon.js';
import { Driver, systemError } from './driver.js';
import { NativeLink } from './native-link.js';
import { ACCEPTED, CLOSE, CLOSED, LISTEN, READING } from './protocol.js';
import type { Transport } from './types.js';

export interface NativeOptions {
  /** How many threads make the system calls. With 0, the default, the event loop does. */
  readonly ioThreads?: number;
}

/** Milliseconds until accepting is tried again, when descriptors have run out. */
const RETRY = 100;
/** For epoll, io_uring, and waking an I/O thread. */
const DRIVER_DESCRIPTORS = 3;
/** Descriptors that the drivers must leave, for the listening socket and the first connections. */
const SPARE = 8;

/** The event loop's driver, and then the I/O threads'. All of this thread's servers share them. */
const drivers: Driver[] = [];
/** A driver's callbacks must not carry the async context of whoever asked for it first. */
const root = new AsyncResource('tymbal.native');

const descriptorOf = (owner: Server | Socket): number =>
  (Reflect.get(owner, '_handle') as { fd?: number } | null)?.fd ?? -1;

/** Drivers are never closed, so any that were opened before descriptors ran out would leave none for another transport. */
function requireDescriptors(count: number): void {
  const taken: number[] = [];
  try {
    while (count > 0 && taken.length < count + SPARE) taken.push(openSync('/dev/null', 'r'));
  } catch (cause) {
    if (!/^E[MN]FILE$/.test((cause as NodeJS.ErrnoException).code ?? '')) return;
    throw new Error(
      `It needs ${count + SPARE} file descriptors, and ${taken.length} are free. Raise \`ulimit -n\`, or lower ioThreads.`,
      { cause },
    );
  } finally {
    for (const fd of taken) closeSync(fd);
  }
}

/**
 * The native transport, for a `ServerBootstrap`. Throws an error that says why, where it cannot run.
 *
 * @example new ServerBootstrap({ transport: nativeTransport({ ioThreads: 1 }), initChannel });
 */
export function nativeTransport({ ioThreads = 0 }: NativeOptions = {}): Transport {
  if (!Number.isInteger(ioThreads) || ioThreads < 0 || ioThreads > 64)
    throw new RangeError(`ioThreads is ${JSON.stringify(ioThreads)}, not a whole number from 0 to 64.`);
  const addon = loadAddon();
  const places = ioThreads === 0 ? [0] : Array.from({ length: ioThreads }, (_, index) => index + 1);
  requireDescriptors(DRIVER_DESCRIPTORS * places.filter((place) => drivers[place] === undefined).length);
  const own = places.map((place) => (drivers[place] ??= root.runInAsyncScope(() => new Driver(addon, place > 0))));
  const linkOf = (fd: number): NativeLink =>
    new NativeLink(
      own.reduce((least, driver) => (driver.sockets < least.sockets ? driver : least)),
      fd,
    );

  return {
    takeOver(server, { noDelay, keepAlive }, events) {
      server.on('error', events.onError).on('connection', (socket: Socket) => {
        try {
          events.onLink(linkOf(addon.duplicate(descriptorOf(socket))));
        } catch (error) {
          events.onError(error as Error);
        }
        socket.destroy();
      });
      // Node goes on accepting in a cluster, where there is no listening socket, and on a path, which it must remove.
      if (descriptorOf(server) < 0 || typeof server.address() === 'string') return server.on('close', events.onClose);

      addon.configure(
        descriptorOf(server),
        noDelay ? 1 : 0,
        keepAlive === undefined ? -1 : Math.ceil(keepAlive / 1000),
      );
      const [driver, fd] = [own[0]!, addon.duplicate(descriptorOf(server))];
      server.close();
      let closing = false;
      let failing = false;
      driver.add(LISTEN, fd, {
        onData() {},
        onEvent(kind, value) {
          if (kind === CLOSED) return events.onClose();
          if (kind === ACCEPTED) events.onLink(linkOf(value));
          else {
            if (!failing) events.onError(systemError(value, 'accept'));
            setTimeout(() => closing || driver.command(READING, fd, 1), RETRY).unref();
          }
          failing = kind !== ACCEPTED;
        },
      });
      return {
        close() {
          if (closing) return;
          closing = true;
          driver.command(CLOSE, fd, 0);
          // The port is free when this returns.
          driver.submit(true);
        },
      };
    },
  };
}
