// The global is a getter, which costs a call at each use.
import { Buffer } from 'node:buffer';

/** Some of the bytes, in memory of their own. */
export function copyOf(memory: Buffer, start: number, end: number): Buffer {
  const bytes = Buffer.allocUnsafe(end - start);
  memory.copy(bytes, 0, start, end);
  return bytes;
}
