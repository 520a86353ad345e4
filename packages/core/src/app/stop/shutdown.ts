import type { Logger } from 'pino';
import { Teardown } from './teardown.js';

/** The order of a shutdown. Within a stage, what was started last is stopped first. */
const STAGES = [
  // While everything still works. Schedules stop, and retries stop waiting.
  'signal',
  // Readiness fails, so that traffic is sent elsewhere.
  'withdraw',
  // The port is still open: sockets and remote workers are told to leave.
  'drain',
  'connections',
  'requests',
  // Transactions, listeners and scheduled jobs, which may still use executors and extensions.
  'background work',
  'uploads',
  'executors',
  'extensions',
  // What executors and extensions set off as they stopped.
  'last work',
  'beans',
] as const;

export type Stage = (typeof STAGES)[number];

/** What an application has started, by the stage in which it is stopped. A start that fails has only filled some. */
export class Shutdown {
  readonly #stages = new Map(STAGES.map((stage) => [stage, new Teardown()]));

  add(stage: Stage, ...task: Parameters<Teardown['add']>): void {
    this.#stages.get(stage)!.add(...task);
  }

  /** Resolves to whether nothing failed or was cut. */
  run(log: Logger, timeout: number): Promise<boolean> {
    const all = new Teardown();
    for (const stage of [...this.#stages.values()].reverse()) all.prepend(stage);
    return all.run(log, timeout);
  }
}
