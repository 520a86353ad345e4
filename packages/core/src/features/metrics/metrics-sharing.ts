import type { Registry } from 'prom-client';

/** Set in a cluster's member. Given the process's registry, it returns what reads the sum of all the processes. */
export const metricsSharing: { share: ((registry: Registry) => () => Promise<string>) | undefined } = {
  share: undefined,
};
