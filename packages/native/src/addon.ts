import { createRequire } from 'node:module';
import type { SocketAddress } from './types.js';

type Flag = 0 | 1;

/** The functions of c/addon.c. */
export interface Addon {
  /** Makes a driver that lasts as long as this thread. `onEvents` is told how many bytes of `events` it has filled. */
  open(threaded: Flag, commands: Buffer, events: Buffer, onEvents: (size: number) => void): object;
  /** Takes the first bytes of `commands`. With `wait`, they have also run when it returns. */
  submit(driver: object, size: number, wait: Flag): void;
  /** Whether the driver keeps the process alive. */
  hold(driver: object, held: Flag): void;
  duplicate(fd: number): number;
  /** Sets options that a listening socket's connections inherit. `keepAlive` is in seconds: 0 for the system's, -1 for none. */
  configure(fd: number, noDelay: Flag, keepAlive: number): void;
  addressOf(fd: number, peer: Flag): SocketAddress | undefined;
}

/** Throws an error that says why, where the addon cannot run. */
export function loadAddon(): Addon {
  if (process.platform !== 'linux') throw new Error(`It needs Linux, and this is ${process.platform}.`);
  // Other runtimes imitate Node-API, but not libuv, and would end the process.
  if ('Bun' in globalThis || 'Deno' in globalThis) throw new Error('It needs Node.');
  try {
    return createRequire(import.meta.url)(`../binaries/linux-${process.arch}.node`) as Addon;
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    const fault =
      code === 'MODULE_NOT_FOUND'
        ? `It has no binary for linux-${process.arch}`
        : `Its binary cannot be loaded (${message})`;
    throw new Error(`${fault}. Build one with \`npm explore @tymbal/native -- npm run compile\`.`, { cause });
  }
}
