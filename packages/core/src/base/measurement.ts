/** A change to a metric. Changes add up over threads and processes. */
export interface Measurement {
  /** In Prometheus's style. With `_total` at its end it is a counter, and otherwise a gauge. */
  readonly name: string;
  readonly help: string;
  readonly labels: Readonly<Record<string, string>>;
  readonly amount: number;
}
