import type { Server, Socket } from 'node:net';
import { setImmediate } from 'node:timers/promises';

/** Clients that connect without pause are not waited for beyond this many milliseconds. */
const LONGEST = 1000;

/**
 * Closing a port resets the connections that wait to be accepted, and Node accepts only one in each turn of the event
 * loop. This calls `close` after a turn that brought none. Only then are those that came served: serving them would slow
 * the turns, and bring their clients back with more.
 */
export async function closeAfterBacklog(server: Server, close: () => void): Promise<void> {
  const held: Socket[] = [];
  const hold = (socket: Socket): void => void held.push(socket);
  const listeners = server.listeners('connection') as (typeof hold)[];
  const paused: unknown = Reflect.get(server, 'pauseOnConnect');
  Reflect.set(server, 'pauseOnConnect', true);
  server.removeAllListeners('connection').on('connection', hold);

  const end = performance.now() + LONGEST;
  await setImmediate();
  for (let before = -1; before !== held.length && performance.now() < end; await setImmediate()) before = held.length;
  close();

  Reflect.set(server, 'pauseOnConnect', paused);
  server.off('connection', hold);
  for (const listener of listeners) server.on('connection', listener);
  for (const socket of held) server.emit('connection', socket);
}
