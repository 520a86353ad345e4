import {
  checkOptions,
  invalidOption,
  optionRules,
  StartupError,
  type Class,
  type OptionRule,
} from '../../base/index.js';
import { createAnnotation, type Annotation } from '../../beans/index.js';
import type { ExtensionContext } from '../../extension/index.js';
import type { MethodMarker } from '../method-marker.js';

/** Who may connect to an endpoint, and the limits of each connection. */
export interface WebSocketEndpointOptions {
  /** Origins such as `https://example.com` whose pages may connect besides the server's own, or `'*'` for any. */
  readonly origin?: readonly string[] | '*';
  /** In bytes; 1 MiB by default. A larger message closes the connection with 1009. */
  readonly maxMessageSize?: number;
  /** Milliseconds between pings; 30 s by default. A peer that is silent from one ping to the next is cut. */
  readonly heartbeat?: number | false;
  /** A write that finds more than this still unsent cuts the connection; 8 MiB by default. */
  readonly maxQueuedBytes?: number;
}

export type Schema = Parameters<ExtensionContext['json']['reader']>[0];

export const endpoints = createAnnotation<{ readonly path: string; readonly options: WebSocketEndpointOptions }>({
  name: 'WebSocketEndpoint',
  on: 'class',
  component: true,
  readBy: 'websocket',
  needs: 'component',
});
export const hooks = {
  OnOpen: hook<void>('OnOpen'),
  OnMessage: hook<Schema | undefined>('OnMessage'),
  OnClose: hook<void>('OnClose'),
};

function hook<Value>(name: string): Annotation<Value> {
  const annotation: Annotation<Value> = createAnnotation({
    name,
    on: 'method',
    readBy: 'websocket',
    needs: 'component',
    role: 'socket',
    check(_, { type }) {
      const isEndpoint = endpoints.has(type);
      const methods = [...annotation.methods(type).keys()].map((key) => `${type.name}.${String(key)}`);
      if (isEndpoint && methods.length === 1) return;
      const fault = isEndpoint ? 'an endpoint can have only one such method' : 'the class has no @WebSocketEndpoint';
      throw StartupError.of('TYMBAL_INVALID_BEAN', `@${name} is on ${methods.join(' and ')}, but ${fault}.`);
    },
  });
  return annotation;
}

const [isSize] = optionRules.wholeNumber(1, 0x7fffffff);
const isOrigin = (value: unknown): boolean =>
  typeof value === 'string' && /^[a-z][a-z\d+.-]*:\/\/[^/*\sA-Z]+$/.test(value);
const aSize: OptionRule = [isSize, 'a positive whole number of bytes below 2 GiB'];

/**
 * Makes a class a bean that serves WebSocket connections at a path, through its `@OnOpen`, `@OnMessage` and `@OnClose`
 * methods. Interceptors guard the upgrade as they do any request.
 *
 * @example
 * @WebSocketEndpoint('/echo')
 * class Echo {
 *   @OnMessage() echo(channel: WebSocketChannel, message: string | Buffer) { return message; }
 * }
 */
export function WebSocketEndpoint(path: string, options: WebSocketEndpointOptions = {}): (type: Class) => void {
  if (typeof path !== 'string') throw invalidOption("@WebSocketEndpoint's path", path, 'a string');
  checkOptions('@WebSocketEndpoint', options, {
    origin: [
      (value) => value === '*' || (Array.isArray(value) && value.every(isOrigin)),
      "'*' or a list of origins such as 'https://example.com', in lower case and with no path",
    ],
    maxMessageSize: aSize,
    maxQueuedBytes: aSize,
    heartbeat: [(value) => value === false || isSize(value), 'false or a positive whole number of milliseconds'],
  });
  return endpoints({ path, options });
}

/** Called with the channel, the upgrade's `RequestContext` and the path's variables. Messages wait until it is done. */
export function OnOpen(): MethodMarker {
  return hooks.OnOpen();
}

/**
 * Called with the channel and each message in turn: a string or a Buffer or, with a schema, its validated JSON. What it
 * returns is sent back.
 */
export function OnMessage(schema?: Schema): MethodMarker {
  if (schema !== undefined && !('~standard' in Object(schema)))
    throw invalidOption("@OnMessage's argument", schema, 'a zod schema or another Standard Schema');
  return hooks.OnMessage(schema);
}

/** Called once, last, with the channel, the close code and the reason. */
export function OnClose(): MethodMarker {
  return hooks.OnClose();
}
