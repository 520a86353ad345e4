/** Where Prometheus metrics are served, and how durations are grouped. */
export interface MetricsOptions {
  /** `/metrics` by default. */
  readonly path?: string;
  /** The upper bounds of the duration histogram, in seconds; from 0.001 to 10 by default. */
  readonly buckets?: readonly number[];
}
