import type { WebDefinition } from '../routing/web-definition.js';
import type { ApiDescription, ApiOperation } from './api-description.js';
import { additionsTo } from './additions.js';
import { Components } from './components.js';
import { operationsOf, type Operation } from './operations.js';
import { describeRequest } from './request.js';
import { describeResults } from './responses.js';
import { NATIVE, type Json } from '../../schema/json-forms.js';
import type { Versioning } from '../routing/variants.js';
import type { ExceptionHandlerTable } from '../dispatch/advice/handler-table.js';
import { mergeResponses, mergeOperations } from './merge.js';
import { Errors } from './errors.js';

const IF_NONE_MATCH = { name: 'if-none-match', in: 'header', required: false, schema: { type: 'string' } };

/** Describes the controllers' routes from the same declarations that bind and filter them. No bean is needed. */
export function describeApi(
  routes: readonly WebDefinition[],
  handlers: ExceptionHandlerTable,
  versioning: Versioning | undefined,
): ApiDescription {
  const components = new Components();
  const errors = new Errors(components, handlers);
  const places = operationsOf(routes);
  const described = places.map((place) => describeOperation(place, components, errors, versioning));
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

function describeOperation(
  { route, verb, variables, tag, id }: Operation,
  components: Components,
  errors: Errors,
  versioning: Versioning | undefined,
): ApiOperation['operation'] {
  const { parameters: bound = [], requestBody } = describeRequest(route, verb, variables, components);
  const isConditional = route.etag === true && (verb === 'get' || verb === 'head');
  const added = additionsTo(route, verb);
  let parameters = added.headers.reduce<Json[]>(withHeader, bound);
  if (route.versions) parameters = withHeader(parameters, versionHeader(route.versions, versioning!));
  if (isConditional) parameters = withHeader(parameters, IF_NONE_MATCH);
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
      isConditional ? { 304: { description: 'Not Modified' } } : {},
      errors.of(route, requestBody !== undefined, added.errors),
    ]),
  };
}

function versionHeader(versions: readonly string[], { header, default: usual }: Versioning): Json {
  const servesDefault = usual !== undefined && versions.includes(String(usual));
  const schema = { type: 'string', enum: versions, [NATIVE]: 'version' };
  return { name: header, in: 'header', required: !servesDefault, schema };
}

/** A header that the framework reads takes the place of the method's own parameter for it. */
function withHeader(parameters: readonly Json[], header: Json): Json[] {
  const nameOf = (one: Json): string => String(one['name']).toLowerCase();
  const others = parameters.filter((one) => one['in'] !== 'header' || nameOf(one) !== nameOf(header));
  return [...others, header];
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
