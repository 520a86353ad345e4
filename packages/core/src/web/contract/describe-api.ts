import type { WebDefinition } from '../routing/web-definition.js';
import type { ApiDescription, ApiOperation } from './api-description.js';
import { Components } from './components.js';
import { operationsOf, type Operation } from './operations.js';
import { describeRequest } from './request.js';
import { describeResults } from './responses.js';
import { NATIVE, type Json } from '../../schema/json-forms.js';
import type { Versioning } from '../routing/variants.js';
import type { ExceptionHandlerTable } from '../dispatch/advice/handler-table.js';
import { mergeResponses, mergeOperations } from './merge.js';
import { Errors } from './errors.js';

/** Describes the controllers' routes from the same declarations that bind and filter them. No bean is needed. */
export function describeApi(
  routes: readonly WebDefinition[],
  handlers: ExceptionHandlerTable,
  versioning: Versioning | undefined,
): ApiDescription {
  const components = new Components();
  const errors = new Errors(components, handlers);
  const places = operationsOf(routes);
  const described = places.map(({ route, verb, variables, tag, id }) => {
    const { parameters = [], requestBody } = describeRequest(route, verb, variables, components);
    const { versions, etag } = route;
    const reads = etag === true && (verb === 'get' || verb === 'head');
    const header = (name: string, required: boolean, schema: object): void => {
      const same = (one: Json): boolean =>
        one['in'] === 'header' && String(one['name']).toLowerCase() === name.toLowerCase();
      parameters.splice(0, Infinity, ...parameters.filter((one) => !same(one)), {
        name,
        in: 'header',
        required,
        schema,
      });
    };
    if (versions)
      header(versioning!.header, !versions.includes(String(versioning!.default)), {
        type: 'string',
        enum: versions,
        [NATIVE]: 'version',
      });
    if (reads) header('if-none-match', false, { type: 'string' });
    return {
      operationId: id,
      summary: route.summary,
      description: route.description,
      deprecated: route.deprecated || undefined,
      tags: route.tags ?? [tag],
      parameters: parameters.length > 0 ? parameters : undefined,
      requestBody,
      responses: mergeResponses([
        describeResults(route, components),
        reads ? { 304: { description: 'Not Modified' } } : {},
        errors.of(route, requestBody !== undefined),
      ]),
    };
  });
  const { value, schemas } = components.finish<ApiOperation['operation'][]>(described);
  return {
    operations: places.map(({ route, path, verb, group, name }, at) => ({
      route,
      path,
      verb,
      group,
      name,
      operation: value[at]!,
    })),
    schemas,
    paths: pathsOf(places, value),
  };
}

function pathsOf(
  places: readonly Operation[],
  operations: readonly ApiOperation['operation'][],
): ApiDescription['paths'] {
  const paths: Record<string, Record<string, ApiOperation['operation'][]>> = {};
  for (const [at, { path, verb }] of places.entries()) ((paths[path] ??= {})[verb] ??= []).push(operations[at]!);
  const merged = (verbs: (typeof paths)[string]) =>
    Object.fromEntries(Object.entries(verbs).map(([verb, variants]) => [verb, mergeOperations(variants)]));
  return Object.fromEntries(Object.entries(paths).map(([path, verbs]) => [path, merged(verbs)]));
}
