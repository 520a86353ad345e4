import { AsyncResource } from 'node:async_hooks';
import { WebSocketHandshakeError, WebSocketHandshaker, type WebSocketChannel, type WebSocketHandshake } from '#http';
import { HttpError, type Class } from '../../base/index.js';
import type { ExtensionContext } from '../../extension/index.js';
import { Upgrade, type RequestContext } from '../../web/index.js';
import { hooks, type WebSocketEndpointOptions } from './decorators.js';
import { messageReader } from './message-reader.js';
import { checkOrigin } from './origin.js';
import { Session, type EndpointMethods, type SessionParts } from './session.js';

/** Routes an application's endpoints, and keeps their connections until each `@OnClose` has run. */
export class EndpointServer {
  readonly #app: ExtensionContext;
  readonly #sessions = new Set<Session>();
  #draining = false;

  constructor(app: ExtensionContext) {
    this.#app = app;
  }

  async add(type: Class, path: string, { origin, ...limits }: WebSocketEndpointOptions): Promise<void> {
    const handshaker = await WebSocketHandshaker.create(limits);
    const methods = await this.#methodsOf(type);
    const handle = (request: RequestContext, variables: SessionParts['variables']): Upgrade => {
      let handshake: WebSocketHandshake;
      let bean: object;
      let scope: AsyncResource;
      return new Upgrade({
        protocol: 'websocket',
        accept: () => {
          if (this.#draining) throw new HttpError(503, 'The server is shutting down.');
          checkOrigin(request, origin);
          handshake = shakeHands(handshaker, request);
          bean = this.#app.get(type) as object;
          scope = new AsyncResource('tymbal.websocket');
          for (const [name, value] of Object.entries(handshake.headers)) request.setHeader(name, value);
        },
        open: (transport) =>
          handshake.open(transport, (channel) =>
            this.#serve(channel, { bean, methods, request, variables, scope, path: this.#app.redaction.path(request) }),
          ),
      });
    };
    this.#app.addRoute({ method: 'GET', path, controller: type, handle });
  }

  drain(): void {
    this.#draining = true;
    for (const { channel } of this.#sessions) goAway(channel);
  }

  async finished(): Promise<void> {
    await Promise.all([...this.#sessions].map((session) => session.finished));
  }

  async #methodsOf(type: Class): Promise<EndpointMethods> {
    const [open] = hooks.OnOpen.methods(type).keys();
    const [close] = hooks.OnClose.methods(type).keys();
    const [message, schema] = [...hooks.OnMessage.methods(type)][0] ?? [];
    return {
      open,
      message,
      close,
      read: schema && messageReader(await this.#app.json.reader(schema)),
      stringify: this.#app.json.stringify,
    };
  }

  #serve(channel: WebSocketChannel, parts: SessionParts): void {
    const session = new Session(channel, parts);
    this.#sessions.add(session);
    void session.finished.then(() => this.#sessions.delete(session));
    channel.pipeline.addLast('endpoint', session);
    // The shutdown began while the 101 was on its way.
    if (this.#draining) goAway(channel);
  }
}

function shakeHands(handshaker: WebSocketHandshaker, { method, headers }: RequestContext): WebSocketHandshake {
  try {
    return handshaker.accept(method, headers);
  } catch (error) {
    if (!(error instanceof WebSocketHandshakeError)) throw error;
    // RFC 6455, 4.4.
    throw new HttpError(400, error.message, { headers: { 'sec-websocket-version': '13' } });
  }
}

function goAway(channel: WebSocketChannel): void {
  channel.close(1001, 'The server is going away');
}
