import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Dispatcher } from '../dispatch/dispatcher.js';
import type { Limits } from '../settings/limits.js';
import { NodeExchange } from './node-exchange.js';

export interface ListenerTarget {
  readonly dispatcher: Dispatcher;
  readonly settings: { readonly limits: Limits };
}

export type NodeListener = (request: IncomingMessage, response: ServerResponse) => void;

/** A `node:http` listener. Requests that come before the application has started wait for it. */
export function nodeListener(current: () => ListenerTarget | undefined, starting: Promise<unknown>): NodeListener {
  const listener: NodeListener = (request, response) => {
    const target = current();
    if (target === undefined) {
      starting.then(
        () => listener(request, response),
        () => response.destroy(),
      );
      return;
    }
    const exchange = new NodeExchange(request, response, target.settings.limits);
    target.dispatcher.dispatch(exchange);
    exchange.watch();
  };
  return listener;
}
