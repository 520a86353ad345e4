import { parseMediaType } from '../request/media-type.js';
import { describeParameters } from '../request/binding/parameter-definition.js';
import { messageOf, type Diagnostics } from '../../base/errors/startup-error.js';
import { methodName } from '../../base/metadata/annotations.js';
import type { Class } from '../../base/metadata/class.js';
import { formatPattern, parsePattern, shapeOf, variablesOf, type Segment } from './pattern.js';
import { mappings, prefixes, type RequestMappingOptions } from './decorators.js';
import { routeKey, type WebDefinition, EVENT_LOOP } from './web-definition.js';
import { isSchema } from '../../schema/shape.js';
import { compileProjection } from '../../schema/results/projection.js';
import { isDuration } from '../../base/option-checks.js';

export interface RouteDefaults {
  readonly rootPath: string;
  executorOf(controller: Class, handler: string | symbol): string;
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
      if ('returns' in options && options.returns === undefined) {
        diagnostics.warn(
          `${methodName(controller, handler)} has an undefined \`returns\`, so its result is not filtered. Is the schema imported in a cycle?`,
        );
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
        executor: defaults.executorOf(controller, handler),
        status: options.status,
        consumes: listOf(options.consumes),
        produces: listOf(options.produces),
        returns: options.returns,
        bodyLimit: options.bodyLimit,
        timeout: options.timeout,
        summary: options.summary,
      };
      optionFaults(route).forEach(report);
      for (const text of seemingVariables(segments, route)) {
        diagnostics.warn(
          `${methodName(controller, handler)}: the segment "${text}" is plain text, and matches only itself. A variable must be a whole segment, as in /file/:id.`,
        );
      }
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

/** Segments such as `file-:id`. A colon after a word, as in `users:batchGet`, is taken as meant, unless it names a parameter. */
function seemingVariables(segments: readonly Segment[], { parameters }: WebDefinition): string[] {
  const seems = (text: string): boolean =>
    /[^\p{L}\d]:\p{L}/u.test(text) ||
    parameters.some(({ name }) => text.split(/[^\p{L}\d_:]/u).some((word) => word.endsWith(`:${name}`)));
  return segments.filter(({ kind, text }) => kind === 'static' && seems(text)).map(({ text }) => text);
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
  if (returns !== undefined && !isSchema(returns)) faults.push('returns must be a zod schema');
  else if (returns !== undefined) {
    try {
      compileProjection(returns);
    } catch (error) {
      faults.push(messageOf(error));
    }
  }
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
