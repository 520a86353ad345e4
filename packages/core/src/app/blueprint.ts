import { ExceptionHandlerTable } from '../advice/handler-table.js';
import type { BeanFactory } from '../beans/bean-factory.js';
import { Container } from '../beans/container.js';
import type { Diagnostics } from '../errors/startup-error.js';
import { InterceptorSelection, namedInterceptors } from '../interceptors/selection.js';
import type { Class } from '../metadata/class.js';
import { ErrorCodec } from '../remote/error-codec.js';
import { checkOffloadTargets } from '../remote/offload-checks.js';
import { describeRoutes } from '../web/describe-routes.js';
import type { WebDefinition } from '../web/web-definition.js';
import type { Settings } from './settings.js';

/** All that the decorators say of an application, checked, with nothing built yet. */
export interface Blueprint {
  readonly routes: readonly WebDefinition[];
  readonly container: Container;
  readonly interceptors: InterceptorSelection;
  readonly exceptionHandlers: ExceptionHandlerTable;
  readonly errorCodec: ErrorCodec;
}

export function readBlueprint(
  components: readonly Class[],
  settings: Settings,
  factory: BeanFactory,
  diagnostics: Diagnostics,
): Blueprint {
  // The container reports whatever is not a class.
  const classes = [...new Set(components)].filter((type) => typeof type === 'function' && type.prototype);
  const routes = describeRoutes(classes, settings, diagnostics);
  const exceptionHandlers = new ExceptionHandlerTable(classes, diagnostics);
  checkOffloadTargets(classes, diagnostics);
  return {
    routes,
    container: new Container({
      components: [...components, ...routes.flatMap(namedInterceptors)],
      factory,
      diagnostics,
    }),
    interceptors: new InterceptorSelection(classes, settings.rootPath, diagnostics),
    exceptionHandlers,
    errorCodec: new ErrorCodec(exceptionHandlers.errorTypes),
  };
}
