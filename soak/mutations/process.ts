// The entry of a process that runs one campaign for its parent.
import { runCampaign } from './campaign.js';

export interface Job {
  readonly seed: number;
  readonly count: number;
}

// Most mutants end in an error, and their stacks would take a third of the time. A fault is reported with its input.
Error.stackTraceLimit = 0;

process.on('message', async ({ seed, count }: Job) => process.send!(await runCampaign(seed, count)));
process.on('disconnect', () => process.exit(1));
