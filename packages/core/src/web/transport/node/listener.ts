import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Logger } from 'pino';
import type { Dispatcher } from '../../dispatch/dispatcher.js';
import type { Filter } from '../../dispatch/filter.js';
import type { Limits } from '../../../base/limits.js';
import { NodeExchange, targetOf } from './exchange.js';
import { addExpressMembers, isExpressApp } from './express-additions.js';
import { runMiddleware, type Middleware } from './middleware.js';

export interface ListenerTarget {
  readonly dispatcher: Dispatcher;
  readonly extensions: { readonly filters: readonly Filter[] };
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
  // As a middleware, so that a filter that throws fails only the request.
  const additions: Middleware = (request, response, next) => {
    addExpressMembers(request, response, current()!.extensions.filters);
    next();
  };
  const chain = middleware.some(isExpressApp) ? middleware : [additions, ...middleware];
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
    else {
      runMiddleware(chain, request, response, log, (failure) => {
        const exchange = dispatch(target, request, response, failure);
        response.once('finish', () => {
          if (endsChain(response.statusCode)) exchange.listener?.onAnswered?.(response.statusCode);
        });
      });
    }
  };
  return listener;
}

/**
 * Middleware that a route calls, such as Passport's, redirects or refuses and never calls back, so the route's method
 * never ends. After any other answer from outside, such as a timeout's, the method is still at work, and is waited for.
 */
function endsChain(status: number): boolean {
  return status >= 300 && status < 500 && status !== 408;
}

function dispatch(
  target: ListenerTarget,
  request: IncomingMessage,
  response: ServerResponse,
  failure?: Error,
): NodeExchange {
  const exchange = new NodeExchange(request, response, target.settings.limits);
  target.dispatcher.dispatch(exchange, failure);
  exchange.watch();
  return exchange;
}
