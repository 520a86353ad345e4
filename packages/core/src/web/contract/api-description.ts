import type { WebDefinition } from '../routing/web-definition.js';

type Json = Record<string, unknown>;

/** One verb of one route. Routes that differ only in version or media type share a `path` and a `verb`. Its members have the names and forms of OpenAPI 3.1's Operation Object. */
export interface ApiOperation {
  readonly route: WebDefinition;
  readonly path: string;
  readonly verb: string;
  /** What a client calls it: `api.book.find`. */
  readonly group: string;
  readonly name: string;
  readonly operation: Json & { readonly tags: readonly string[]; readonly responses: Readonly<Record<string, Json>> };
}

export interface ApiDescription {
  readonly operations: readonly ApiOperation[];
  /** The operations by path and verb, with those that share both made one. */
  readonly paths: Readonly<Record<string, Readonly<Record<string, ApiOperation['operation']>>>>;
  /** What `#/components/schemas/...` refers to. */
  readonly schemas: Json;
}
