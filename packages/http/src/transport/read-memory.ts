// The memory that all of a thread's sockets read through. A read lands at its start, and a small one is parked further on
// until its handlers run. Allocating for each read instead costs about a twentieth of a small request.

const LANDING_SIZE = 64 * 1024;
const LARGEST_PARKED = 8 * 1024;

export const readMemory = Buffer.allocUnsafeSlow(LANDING_SIZE + 256 * 1024);
export const landing = readMemory.subarray(0, LANDING_SIZE);

let free = LANDING_SIZE;
let parked = 0;

/** Moves the read that has just landed, and tells where to. It stays there until `unpark`. Undefined if it does not fit. */
export function park(size: number): number | undefined {
  if (size > LARGEST_PARKED || free + size > readMemory.length) return undefined;
  readMemory.copyWithin(free, 0, size);
  parked++;
  free += size;
  return free - size;
}

export function unpark(): void {
  if (--parked === 0) free = LANDING_SIZE;
}
