import type { Address } from '../options/address.js';
import type { StartupProblem } from '../../base/errors/startup-error.js';

/** Tells the processes that the primary starts from those of another cluster manager. It holds their number. */
export const SIZE_VARIABLE = 'TYMBAL_CLUSTER_SIZE';

/** A process's figures, by the name of the extension that keeps them. */
export type Figures = Readonly<Record<string, unknown>>;

/** From the primary to a member. The channel keeps the order. */
export type Order =
  | { readonly tymbal: 'address'; readonly address: Address }
  | { readonly tymbal: 'connection' | 'sent' | 'released' | 'schedule' | 'measure' | 'stop' }
  | { readonly tymbal: 'sum'; readonly id: number; readonly sum?: unknown; readonly error?: string };

/** From a member to the primary. */
export type Report =
  | { readonly tymbal: 'joined' | 'ready' | 'taken' | 'leaving' }
  | { readonly tymbal: 'failed'; readonly problems: readonly StartupProblem[] }
  | { readonly tymbal: 'measured'; readonly figures: Figures }
  | { readonly tymbal: 'scrape'; readonly id: number; readonly name: string };
