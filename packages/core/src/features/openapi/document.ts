import type { Class } from '../../base/metadata/class.js';
import type { WebDefinition } from '../../web/routing/web-definition.js';
import { Components } from '../../web/contract/components.js';
import { operationsOf } from '../../web/contract/operations.js';
import type { OpenApiOptions } from './options.js';
import { Problem } from '../../web/contract/problem-schema.js';
import { describeRequest } from '../../web/contract/request.js';
import { describeErrors, describeResults } from '../../web/contract/responses.js';
import { Security } from './security.js';
import type { Json } from '../../schema/json-schema.js';

export type { OpenApiOptions } from './options.js';

/** All that the document is made from. No bean is needed, so the application need not have started. */
export interface OpenApiSource {
  readonly routes: readonly WebDefinition[];
  interceptorsAt(route: WebDefinition, path: string): readonly Class[];
}

/** The OpenAPI 3.1 document of the controllers' routes, as plain data. */
export async function openApiDocument(source: OpenApiSource, options: OpenApiOptions): Promise<object> {
  const components = new Components();
  const security = new Security();
  const problem = components.describe(Problem, 'output');
  const operations = operationsOf(source.routes);
  const described: Record<string, Json> = {};
  for (const { route, path, verb, variables, tag, id } of operations) {
    const request = describeRequest(route, verb, variables, components);
    const requirements = security.requirementsOf(route, source.interceptorsAt(route, route.path));
    const has = { body: request.requestBody !== undefined, guard: requirements !== undefined };
    (described[path] ??= {})[verb] = {
      operationId: id,
      summary: route.summary,
      tags: [tag],
      ...request,
      responses: { ...describeErrors(route, has, problem), ...describeResults(route, components) },
      security: requirements,
    };
  }
  const { paths, schemas } = components.finish(described);
  const { title = 'API', version = '0.0.0', description } = options;
  return {
    openapi: '3.1.0',
    info: { title, version, ...(description !== undefined && { description }) },
    tags: [...new Set(operations.map(({ tag }) => tag))].map((name) => ({ name })),
    paths,
    components: {
      schemas,
      ...(security.schemes.size > 0 && { securitySchemes: Object.fromEntries(security.schemes) }),
    },
  };
}
