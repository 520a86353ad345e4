import type { Link } from './link.js';
import type { QueuedWrite } from './outbound-queue.js';

/** Gives a list of writes to a link, for one system call. Neighbouring strings are joined. */
export function writeBatch(link: Link, batch: QueuedWrite): void {
  if (batch.next === undefined) {
    if (!batch.promise?.isCancelled) link.write(batch.data, false);
    return;
  }
  let text = '';
  for (let write: QueuedWrite | undefined = batch; write !== undefined; write = write.next) {
    if (write.promise?.isCancelled) continue;
    if (typeof write.data === 'string') {
      text += write.data;
    } else {
      if (text !== '') link.write(text, true);
      text = '';
      link.write(write.data, true);
    }
  }
  if (text !== '') link.write(text, false);
}
