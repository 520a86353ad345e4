import type { WebDefinition } from '../routing/web-definition.js';

type Json = Record<string, unknown>;

/** One verb of one path. Its members have the names and forms of OpenAPI 3.1's Operation Object. */
export interface ApiOperation {
  readonly route: WebDefinition;
  readonly path: string;
  readonly verb: string;
  readonly operation: Json & { readonly tags: readonly string[]; readonly responses: Readonly<Record<string, Json>> };
}

export interface ApiDescription {
  readonly operations: readonly ApiOperation[];
  /** What `#/components/schemas/...` refers to. */
  readonly schemas: Json;
}
