import type { ZodType } from 'zod';
import type { ParameterDefinition } from '../binding/parameter-definition.js';
import type { Class } from '../metadata/class.js';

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
  readonly status: number | undefined;
  readonly consumes: readonly string[] | undefined;
  readonly produces: readonly string[] | undefined;
  readonly returns: ZodType | undefined;
  readonly bodyLimit: number | undefined;
  readonly timeout: number | undefined;
  readonly summary: string | undefined;
}

/** Names a route alike in every thread and process that runs the program. */
export function routeKey({ method, path }: WebDefinition): string {
  return `${method} ${path}`;
}
