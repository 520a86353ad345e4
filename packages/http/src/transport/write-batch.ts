import type { Socket } from 'node:net';
import type { QueuedWrite } from './outbound-queue.js';

/** Gives a list of writes to a socket in one system call. Neighbouring strings are joined; bytes are never copied. */
export function writeBatch(socket: Socket, batch: QueuedWrite): void {
  if (batch.next === undefined) {
    if (!batch.promise?.isCancelled) socket.write(batch.data);
    return;
  }
  let text = '';
  socket.cork();
  for (let write: QueuedWrite | undefined = batch; write !== undefined; write = write.next) {
    if (write.promise?.isCancelled) continue;
    if (typeof write.data === 'string') {
      text += write.data;
    } else {
      if (text !== '') socket.write(text);
      text = '';
      socket.write(write.data);
    }
  }
  if (text !== '') socket.write(text);
  socket.uncork();
}
