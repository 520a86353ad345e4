import type { Part } from './part.js';
import { poolMetrics } from './connections/metrics.js';

/** In the order in which they start. */
export const parts: readonly Part[] = [poolMetrics];
