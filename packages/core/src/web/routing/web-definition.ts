import type { ZodType } from 'zod';
import type { ParameterDefinition } from '../request/binding/parameter-definition.js';
import type { Class } from '../../base/metadata/class.js';

/** The executor of a route that is not offloaded. */
export const EVENT_LOOP = 'event-loop';

/** One route, as start-up read it from the decorators. */
export interface WebDefinition {
  /** The verb in capitals, or `ALL`. */
  readonly method: string;
  /** The whole pattern, with the root path and the controller's prefix: `/api/users/:id`. */
  readonly path: string;
  readonly controller: Class;
  /** The name of the controller's method. */
  readonly handler: string | symbol;
  readonly parameters: readonly ParameterDefinition[];
  /** `event-loop`, `pool`, or the name of another executor. */
  readonly executor: string;
  /** The name of the extension that added the route, if it is not a controller's method. */
  readonly extension?: string;
  /** False for an extension's route that no interceptor guards. Load shedding and the general rate limit spare it. */
  readonly intercepted?: boolean;
  readonly status?: number;
  readonly consumes?: readonly string[];
  readonly produces?: readonly string[];
  readonly returns?: ZodType;
  readonly bodyLimit?: number;
  readonly timeout?: number;
  readonly summary?: string;
  readonly responses?: Readonly<Record<number, ZodType>>;
  readonly versions?: readonly string[];
  readonly etag?: boolean;
  readonly description?: string;
  readonly tags?: readonly string[];
  readonly operationId?: string;
  readonly deprecated?: boolean;
  readonly hidden?: boolean;
  /** What tells it from other routes of its verb and path, as a suffix for those two: ` (version 2)`. */
  readonly variant?: string;
  /** @internal Whether its result is declared to be a string: as text `always`, or as one of several types `sometimes`. */
  readonly textual?: 'always' | 'sometimes';
}

/** Names a route alike in every thread and process that runs the program. */
export function routeKey({ method, path, variant = '' }: WebDefinition): string {
  return `${method} ${path}${variant}`;
}
