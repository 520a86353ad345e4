import { parseMediaType } from '../binding/media-type.js';
import { describeParameters } from '../binding/parameter-definition.js';
import { messageOf, type Diagnostics } from '../errors/startup-error.js';
import { EVENT_LOOP, executorNameOf } from '../executors/offload.js';
import { methodName } from '../metadata/annotations.js';
import type { Class } from '../metadata/class.js';
import { formatPattern, parsePattern, shapeOf, variablesOf, type Segment } from '../routing/pattern.js';
import { isDuration } from '../settings/limits.js';
import { mappings, prefixes, type RequestMappingOptions } from './decorators.js';
import { routeKey, type WebDefinition } from './web-definition.js';

export interface RouteDefaults {
  readonly rootPath: string;
  readonly executor: string;
}

const mappingOptions = Object.keys({
  status: true,
  consumes: true,
  produces: true,
  returns: true,
  bodyLimit: true,
  timeout: true,
  summary: true,
  method: true,
} satisfies Record<keyof RequestMappingOptions, true>);

/** Reads the routes of every controller among `components`, and reports what is wrong with them. */
export function describeRoutes(
  components: readonly Class[],
  defaults: RouteDefaults,
  diagnostics: Diagnostics,
): WebDefinition[] {
  const routes = components.flatMap((type) => describeController(type, defaults, diagnostics));
  reportDuplicates(routes, diagnostics);
  return routes;
}

function describeController(controller: Class, defaults: RouteDefaults, diagnostics: Diagnostics): WebDefinition[] {
  const prefix = prefixes.onClass(controller).at(-1);
  const methods = mappings.methods(controller);
  if (prefix === undefined) {
    if (methods.size > 0) {
      diagnostics.report('TYMBAL_INVALID_ROUTE', `${controller.name} has mapped methods but no @RestController().`);
    }
    return [];
  }
  const routes: WebDefinition[] = [];
  for (const [handler, list] of methods) {
    const report = (fault: string): void =>
      diagnostics.report('TYMBAL_INVALID_ROUTE', `${methodName(controller, handler)}: ${fault}.`);
    for (const { method, path, options } of list) {
      // A misspelt `returns` would otherwise send the fields that it was meant to drop.
      for (const key of Object.keys(options).filter((each) => !mappingOptions.includes(each))) {
        report(`the option ${key} is not one of ${mappingOptions.join(', ')}`);
      }
      let segments: Segment[];
      try {
        segments = parsePattern(defaults.rootPath, prefix, path);
      } catch (error) {
        report(messageOf(error));
        continue;
      }
      const route: WebDefinition = {
        method,
        path: formatPattern(segments),
        controller,
        handler,
        parameters: describeParameters(controller, handler, variablesOf(segments), diagnostics),
        executor: executorNameOf(controller, handler) ?? defaults.executor,
        status: options.status,
        consumes: listOf(options.consumes),
        produces: listOf(options.produces),
        returns: options.returns,
        bodyLimit: options.bodyLimit,
        timeout: options.timeout,
        summary: options.summary,
      };
      optionFaults(route).forEach(report);
      routes.push(route);
    }
  }
  return routes;
}

export function describeExtensionRoute(
  extension: string,
  route: {
    readonly method: string;
    readonly path: string;
    readonly absolute?: boolean;
    readonly controller?: Class;
    readonly intercepted?: boolean;
  },
  rootPath: string,
): WebDefinition {
  return {
    method: route.method.toUpperCase(),
    path: formatPattern(parsePattern(route.absolute ? '' : rootPath, route.path)),
    controller: route.controller ?? Object.defineProperty(class {}, 'name', { value: extension }),
    handler: 'handle',
    parameters: [],
    executor: EVENT_LOOP,
    extension,
    intercepted: route.intercepted,
  };
}

function listOf(types: string | readonly string[] | undefined): readonly string[] | undefined {
  return typeof types === 'string' ? [types] : types;
}

function optionFaults({ method, status, bodyLimit, timeout, consumes, produces, returns }: WebDefinition): string[] {
  const faults: string[] = [];
  if (!/^[A-Z-]+$/.test(method)) faults.push(`"${method}" is not a verb`);
  if (status !== undefined && !(Number.isInteger(status) && status >= 200 && status <= 599)) {
    faults.push(`the status ${status} is not from 200 to 599`);
  }
  if (bodyLimit !== undefined && !(bodyLimit >= 0)) faults.push('bodyLimit must be a number of bytes');
  if (timeout !== undefined && !isDuration(timeout)) faults.push('timeout must be a positive number of milliseconds');
  if (returns !== undefined && !('_zod' in Object(returns))) faults.push('returns must be a zod schema');
  for (const type of [...(consumes ?? []), ...(produces ?? [])]) {
    if (parseMediaType(type) === undefined) faults.push(`"${type}" is not a media type`);
  }
  if (produces?.some((type) => type.includes('*'))) faults.push('produces cannot hold a wildcard');
  return faults;
}

export function reportDuplicates(routes: readonly WebDefinition[], diagnostics: Diagnostics): void {
  const seen = new Map<string, WebDefinition>();
  for (const route of routes) {
    const key = `${route.method} ${shapeOf(parsePattern(route.path))}`;
    const first = seen.get(key);
    if (first === undefined) seen.set(key, route);
    else {
      const names = [first, route].map(({ controller, handler }) => methodName(controller, handler));
      diagnostics.report('TYMBAL_DUPLICATE_ROUTE', `${routeKey(route)} is mapped by both ${names.join(' and ')}.`);
    }
  }
}
