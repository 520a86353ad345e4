import { describeParameters } from '../request/binding/parameter-definition.js';
import { messageOf, type Diagnostics } from '../../base/errors/startup-error.js';
import { methodName } from '../../base/metadata/annotations.js';
import type { Class } from '../../base/metadata/class.js';
import { formatPattern, parsePattern, variablesOf, type Segment } from './pattern.js';
import { mappings, prefixes } from './decorators.js';
import { routeKey, type WebDefinition, EVENT_LOOP } from './web-definition.js';
import { checkVersions, nameVariants, reportDuplicates, type Versioning } from './variants.js';
import { checkRouteOptions, readRouteOptions, textualityOf } from './route-options.js';

export interface RouteDefaults {
  readonly rootPath: string;
  readonly etag?: boolean;
  readonly versioning?: Versioning;
  executorOf(controller: Class, handler: string | symbol): string;
}

/** Reads the routes of every controller among `components`, and reports what is wrong with them. */
export function describeRoutes(
  components: readonly Class[],
  defaults: RouteDefaults,
  diagnostics: Diagnostics,
): WebDefinition[] {
  const routes = nameVariants(components.flatMap((type) => describeController(type, defaults, diagnostics)));
  reportDuplicates(routes, diagnostics);
  checkVersions(routes, defaults.versioning, diagnostics);
  for (const route of routes) {
    const first = route.operationId && routes.find(({ operationId }) => operationId === route.operationId);
    if (!first || (first.controller === route.controller && first.handler === route.handler)) continue;
    diagnostics.report(
      'TYMBAL_INVALID_ROUTE',
      `${routeKey(first)} and ${routeKey(route)} both have the operationId "${route.operationId}".`,
    );
  }
  return routes;
}

function describeController(controller: Class, defaults: RouteDefaults, diagnostics: Diagnostics): WebDefinition[] {
  const { prefix, options: shared = {} } = prefixes.onClass(controller).at(-1) ?? {};
  const methods = mappings.methods(controller);
  if (prefix === undefined) {
    if (methods.size > 0) {
      diagnostics.report('TYMBAL_INVALID_ROUTE', `${controller.name} has mapped methods but no @RestController().`);
    }
    return [];
  }
  const sound = checkRouteOptions(shared, 'controller', (fault) =>
    diagnostics.report('TYMBAL_INVALID_ROUTE', `${controller.name}: ${fault}.`),
  );
  const routes: WebDefinition[] = [];
  for (const [handler, list] of methods) {
    const report = (fault: string): void =>
      diagnostics.report('TYMBAL_INVALID_ROUTE', `${methodName(controller, handler)}: ${fault}.`);
    for (const { method, path, options } of list) {
      if (!checkRouteOptions(options, 'mapping', report) || !sound) continue;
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
        ...readRouteOptions(options, { etag: defaults.etag, ...shared }, report),
      };
      if (!/^[A-Z-]+$/.test(method)) report(`"${method}" is not a verb`);
      if (options.etag && !['GET', 'HEAD', 'ALL'].includes(method))
        diagnostics.warn(
          `${methodName(controller, handler)}: \`etag\` does nothing on ${method}. It is for GET and HEAD.`,
        );
      for (const text of seemingVariables(segments, route)) {
        diagnostics.warn(
          `${methodName(controller, handler)}: the segment "${text}" is plain text, and matches only itself. A variable must be a whole segment, as in /file/:id.`,
        );
      }
      routes.push({ ...route, textual: textualityOf(route) });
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
