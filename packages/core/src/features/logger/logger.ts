import type { Extension, ExtensionSetup } from '../../extension/index.js';
import { currentRequest } from '../../web/index.js';

type PinoLogger = ExtensionSetup['log'];

/**
 * Inject it for a pino logger whose lines name the class, and the request where there is one.
 *
 * @example constructor(private readonly log: Logger) {}
 */
// oxlint-disable-next-line no-unsafe-declaration-merging -- the class is only a token for the interface
export abstract class Logger {}
// oxlint-disable-next-line no-unsafe-declaration-merging
export interface Logger extends PinoLogger {}

export function loggers(): Extension {
  return {
    name: 'loggers',
    configure(app) {
      app.addBean(Logger, app.log, {
        suit({ label }) {
          app.trackRequests();
          return following(app.log, (parent) => parent.child({ bean: label }));
        },
      });
    },
  };
}

/** A logger that `derive` makes from the current request's, and outside any request from `root`. */
function following(root: PinoLogger, derive: (parent: PinoLogger) => PinoLogger): PinoLogger {
  const own = derive(root);
  const byRequest = new WeakMap<object, PinoLogger>();
  const current = (): PinoLogger => {
    const request = currentRequest();
    if (request === undefined) return own;
    if (!byRequest.has(request)) byRequest.set(request, derive(request.log));
    const logger = byRequest.get(request)!;
    if (logger.level !== own.level) logger.level = own.level;
    return logger;
  };
  const writer = (level: string) => {
    return (...args: unknown[]): void => {
      // A line that is not wanted costs no logger for its request.
      if (!own.isLevelEnabled(level)) return;
      const logger = current();
      Reflect.apply(Reflect.get(logger, level) as Function, logger, args);
    };
  };
  const child = (...args: Parameters<typeof own.child<never>>): PinoLogger =>
    following(root, (parent) => derive(parent).child<never>(...args));
  const replaced = new Map<unknown, unknown>(Object.keys(own.levels.values).map((level) => [level, writer(level)]));
  replaced.set('child', child);
  return new Proxy(own, {
    get: (_, key): unknown => replaced.get(key) ?? Reflect.get(own, key),
    // pino gives a logger new methods when its level is set, and they belong on `own`.
    set: (_, key, value) => Reflect.set(own, key, value),
  });
}
