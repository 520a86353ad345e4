import type { ByteOrder } from '../buffer/byte-buf.js';

export const DEFAULT_MAX_FRAME = 1024 * 1024;
export const DEFAULT_MAX_LINE = 64 * 1024;

/** What a length-field decoder and its prepender must agree on. */
export interface LengthFieldOptions {
  /** The most bytes in a frame, not counting the length field and what precedes it. 1 MiB by default. */
  maxLength?: number;
  /** Bytes in the field, which is unsigned. 4 by default. */
  width?: 1 | 2 | 3 | 4 | 8;
  /** Added to the field to give the number of bytes after it: `-width` if the length counts itself. 0 by default. */
  adjustment?: number;
  /** `'big'` by default. */
  byteOrder?: ByteOrder;
}

export function integerOption(name: string, value: number, least: number): number {
  if (Number.isSafeInteger(value) && value >= least) return value;
  throw new RangeError(
    `${name} must be an integer${least === -Infinity ? '' : ` of ${least} or more`}, but is ${value}.`,
  );
}

export function lengthField(options: LengthFieldOptions): Required<LengthFieldOptions> {
  const { maxLength = DEFAULT_MAX_FRAME, width = 4, adjustment = 0, byteOrder = 'big' } = options;
  if (![1, 2, 3, 4, 8].includes(width)) throw new RangeError(`width must be 1, 2, 3, 4 or 8, but is ${width}.`);
  if (byteOrder !== 'big' && byteOrder !== 'little') {
    throw new RangeError(`byteOrder must be 'big' or 'little', but is ${byteOrder}.`);
  }
  integerOption('maxLength', maxLength, 1);
  integerOption('adjustment', adjustment, -Infinity);
  return { maxLength, width, adjustment, byteOrder };
}
