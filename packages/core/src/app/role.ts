import type { Address } from './options/address.js';
import type { Assembly } from './start/assemble.js';
import type { Plan } from './start/plan.js';

/** What this process does for an application: serve alone, serve in a cluster, or keep a cluster running. */
export interface Role {
  /** Undefined until the beans are built, and always in a primary. */
  readonly assembly: Assembly | undefined;
  /** Throws if this role can never offer a member of `Application`. */
  require(member: string): void;
  start(plan: Plan): Promise<void>;
  /** Opens the port, lets the extensions lead, and resolves to the port. */
  listen(address: Address): Promise<number>;
  /** Called as soon as a close begins, while the start may still be under way. */
  interrupt(): void;
  /** Undoes what was started, within `time` milliseconds. Resolves to whether nothing was cut. */
  stop(time: number): Promise<boolean>;
}
