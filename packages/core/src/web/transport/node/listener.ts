import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Logger } from 'pino';
import type { Dispatcher } from '../../dispatch/dispatcher.js';
import type { Limits } from '../../../base/limits.js';
import { NodeExchange, targetOf } from './exchange.js';
import { runMiddleware, type Middleware } from './middleware.js';

export interface ListenerTarget {
  readonly dispatcher: Dispatcher;
  readonly settings: { readonly limits: Limits };
}

export type NodeListener = (request: IncomingMessage, response: ServerResponse, next?: () => void) => void;

/** A `node:http` listener. Requests that come before the application has started wait for it. */
export function nodeListener(
  current: () => ListenerTarget | undefined,
  starting: Promise<unknown>,
  middleware: readonly Middleware[],
  log: Logger,
): NodeListener {
  const listener: NodeListener = (request, response, next) => {
    const target = current();
    if (target === undefined) {
      starting.then(
        () => listener(request, response, next),
        () => response.destroy(),
      );
      return;
    }
    if (typeof next === 'function' && !target.dispatcher.knows(request.method ?? 'GET', targetOf(request))) next();
    else if (middleware.length === 0) dispatch(target, request, response);
    else runMiddleware(middleware, request, response, log, (failure) => dispatch(target, request, response, failure));
  };
  return listener;
}

function dispatch(target: ListenerTarget, request: IncomingMessage, response: ServerResponse, failure?: Error): void {
  const exchange = new NodeExchange(request, response, target.settings.limits);
  target.dispatcher.dispatch(exchange, failure);
  exchange.watch();
}
