/** Bounds on what a request may cost. Sizes are in bytes, and times in milliseconds. */
export interface Limits {
  /** The request line and headers. Past it: 431, or 414 for the target. */
  readonly headSize: number;
  /** A buffered body, after decompression. Past it: 413. */
  readonly bodySize: number;
  /** A request with files, or a streamed body, after decompression. Past it: 413. */
  readonly uploadSize: number;
  /** What decompression may add, in memory and on disk, to all the requests in progress together. Past it: 503. */
  readonly inflatedSize: number;
  /** Files and fields in a multipart body. Past it: 413. */
  readonly uploadParts: number;
  /** Levels of nesting in a JSON body. Past it: 400. */
  readonly jsonDepth: number;
  /** Parameters in a query or a form. Past it: 400. */
  readonly parameters: number;
  /** Problems listed in a validation error. The rest are cut off. */
  readonly problems: number;
  /** Open streams on one HTTP/2 connection. Past it the stream is refused. */
  readonly concurrentStreams: number;
  /** Unanswered streams that an HTTP/2 client may reset at once, regained over 30 s. Past it: GOAWAY. */
  readonly streamResets: number;
  /** Time to receive a head. Past it: 408. */
  readonly headTimeout: number;
  /** A stall in a request body. Past it: 408. */
  readonly bodyTimeout: number;
  /** An idle connection, or one whose client reads nothing. Longer than the 60 s of most load balancers. */
  readonly keepAliveTimeout: number;
  /** A whole shutdown. Past it the rest is cut, and logged. */
  readonly shutdownTimeout: number;
}

export const defaultLimits: Limits = {
  headSize: 16 * 1024,
  bodySize: 1024 * 1024,
  uploadSize: 100 * 1024 * 1024,
  inflatedSize: 64 * 1024 * 1024,
  uploadParts: 1000,
  jsonDepth: 256,
  parameters: 1000,
  problems: 100,
  concurrentStreams: 100,
  streamResets: 200,
  headTimeout: 10_000,
  bodyTimeout: 30_000,
  keepAliveTimeout: 72_000,
  shutdownTimeout: 15_000,
};
