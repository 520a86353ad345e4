/** A frame is longer than its limit. */
export class FrameTooLongError extends Error {
  override readonly name = 'FrameTooLongError';

  constructor(maxLength: number) {
    super(`A frame is longer than the maximum of ${maxLength} bytes.`);
  }
}

/** A frame breaks its format, or the input ended in the middle of it. */
export class MalformedFrameError extends Error {
  override readonly name = 'MalformedFrameError';
}
