import type { WebDefinition } from '../routing/web-definition.js';
import type { ApiDescription, ApiOperation } from './api-description.js';
import { Components } from './components.js';
import { operationsOf } from './operations.js';
import { Problem } from './problem-schema.js';
import { describeRequest } from './request.js';
import { describeErrors, describeResults } from './responses.js';

/** Describes the controllers' routes from the same declarations that bind and filter them. No bean is needed. */
export function describeApi(routes: readonly WebDefinition[]): ApiDescription {
  const components = new Components();
  const problem = components.describe(Problem, 'output');
  const places = operationsOf(routes);
  const described = places.map(({ route, verb, variables, tag, id }) => {
    const request = describeRequest(route, verb, variables, components);
    const errors = describeErrors(route, request.requestBody !== undefined, problem);
    return {
      operationId: id,
      summary: route.summary,
      tags: [tag],
      ...request,
      responses: { ...errors, ...describeResults(route, components) },
    };
  });
  const { value, schemas } = components.finish<ApiOperation['operation'][]>(described);
  return {
    operations: places.map(({ route, path, verb }, at) => ({ route, path, verb, operation: value[at]! })),
    schemas,
  };
}
