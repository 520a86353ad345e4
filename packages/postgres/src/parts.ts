import { poolMetrics } from './connections/metrics.js';
import { fleet } from './fleet/part.js';
import { idempotency } from './idempotency/part.js';
import { jobs } from './jobs/part.js';
import type { Part } from './part.js';

/** In the order in which they start. */
export const parts: readonly Part[] = [poolMetrics, fleet, idempotency, jobs];
