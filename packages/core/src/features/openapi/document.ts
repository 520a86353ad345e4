import type { ExtensionContext } from '../../extension/index.js';
import type { OpenApiOptions } from './options.js';
import { Security } from './security.js';

/** The OpenAPI 3.1 document of the controllers' routes, as plain data. */
export async function openApiDocument(
  app: Pick<ExtensionContext, 'describeRoutes' | 'interceptorsAt'>,
  options: OpenApiOptions,
): Promise<object> {
  const { operations, schemas, paths: described } = await app.describeRoutes();
  const security = new Security();
  const paths: Record<string, Record<string, object>> = {};
  for (const [path, verbs] of Object.entries(described)) {
    for (const [verb, operation] of Object.entries(verbs)) {
      const routes = operations.filter((one) => one.path === path && one.verb === verb).map(({ route }) => route);
      const requirements = security.requirementsOf(routes, (route) => app.interceptorsAt(route, route.path));
      const { responses } = operation;
      const refusals = {
        401: { ...responses['default'], description: 'Unauthorized' },
        403: { ...responses['default'], description: 'Forbidden' },
      };
      (paths[path] ??= {})[verb] =
        requirements === undefined
          ? operation
          : { ...operation, responses: { ...refusals, ...responses }, security: requirements };
    }
  }
  const { title = 'API', version = '0.0.0', description, servers } = options;
  const document = {
    openapi: '3.1.0',
    info: { title, version, ...(description !== undefined && { description }) },
    servers: servers?.map((server) => (typeof server === 'string' ? { url: server } : server)),
    tags: [...new Set(operations.flatMap(({ operation }) => operation.tags))].map((name) => ({ name })),
    paths,
    components: {
      schemas,
      ...(security.schemes.size > 0 && { securitySchemes: Object.fromEntries(security.schemes) }),
    },
  };
  // Only the client's generator reads these marks.
  return JSON.parse(
    JSON.stringify(document, (key, value: unknown) =>
      key === 'x-native' && typeof value === 'string' ? undefined : value,
    ),
  ) as object;
}
