const LEAVES: readonly unknown[] = [Date.prototype, RegExp.prototype, ArrayBuffer.prototype];

/**
 * Names the first thing in a value that would not arrive whole in another thread, if there is one. Cloning throws on
 * a function, but it silently strips an instance of its class, which is worse.
 */
export function obstacleIn(value: unknown, seen?: Set<object>): string | undefined {
  if (typeof value === 'function' || typeof value === 'symbol') return `a ${typeof value}`;
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value) || seen?.has(value)) return undefined;
  const prototype: unknown = Object.getPrototypeOf(value);
  if (LEAVES.includes(prototype)) return undefined;
  let parts: Iterable<unknown>;
  if (prototype === Object.prototype || prototype === null) parts = Object.values(value);
  else if (prototype === Array.prototype || prototype === Map.prototype || prototype === Set.prototype) {
    parts = value as Iterable<unknown>;
  } else return `an instance of ${value.constructor?.name || 'a class'}`;
  const visited = (seen ?? new Set<object>()).add(value);
  for (const part of parts) {
    const obstacle = obstacleIn(part, visited);
    if (obstacle !== undefined) return obstacle;
  }
  return undefined;
}

export function cannotCross(subject: string, obstacle: string): TypeError {
  return new TypeError(
    `${subject} is or holds ${obstacle}, which cannot cross to another thread. Use plain data, or @Offload(false).`,
  );
}

/** Cloning a view copies all of its buffer, which for a pooled `Buffer` holds other requests' bytes. */
export function ownBytes(bytes: Uint8Array): Uint8Array {
  return bytes.byteLength === bytes.buffer.byteLength ? bytes : new Uint8Array(bytes);
}

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}
