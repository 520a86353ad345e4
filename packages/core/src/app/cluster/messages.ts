import type { Address } from '../options/address.js';
import type { StartupProblem } from '../../base/errors/startup-error.js';

/** Tells the processes that the primary starts from those of another cluster manager. It holds their number. */
export const SIZE_VARIABLE = 'TYMBAL_CLUSTER_SIZE';

/** One metric of prom-client's `getMetricsAsJSON`. */
export interface MetricData {
  readonly type: unknown;
  readonly values: readonly object[];
}

/** From the primary to a member. The channel keeps the order. */
export type Order =
  | { readonly tymbal: 'address'; readonly address: Address }
  | { readonly tymbal: 'connection' | 'released' | 'schedule' | 'measure' | 'stop' }
  | { readonly tymbal: 'sum'; readonly id: number; readonly text?: string; readonly error?: string };

/** From a member to the primary. */
export type Report =
  | { readonly tymbal: 'joined' | 'ready' | 'taken' | 'leaving' }
  | { readonly tymbal: 'failed'; readonly problems: readonly StartupProblem[] }
  | { readonly tymbal: 'measured'; readonly metrics: readonly MetricData[] | undefined }
  | { readonly tymbal: 'scrape'; readonly id: number };
