import type { Logger } from 'pino';
import type { Token } from '../beans/token.js';
import { Diagnostics } from '../errors/startup-error.js';
import { defaultLimits } from '../settings/limits.js';
import { http1, listenOnChannels, type ChannelServerParts } from '../transport/channel-server.js';
import { nodeListener } from '../transport/node-listener.js';
import type { Server } from '../transport/server.js';
import type { WebDefinition } from '../web/web-definition.js';
import { listenError, LOOPBACK, resolveAddress, serverUrl, type Address, type WantedAddress } from './address.js';
import type { Application } from './application.js';
import { assemble, type Assembly } from './assemble.js';
import { rejectRewrittenCopy } from './loader-check.js';
import { createLogger, flushLogs } from './logger.js';
import { Parked, parking } from './parking.js';
import { plan, type AppRequest } from './plan.js';
import { shutDownOnSignal } from './signals.js';
import { Teardown } from './teardown.js';
import { checkTransport, transportOf } from './transport-options.js';

// On loading, since a copy that only decorates classes never starts an application.
rejectRewrittenCopy();

/** An application's way from made to started, listening and closed. */
export class RunningApp implements Application {
  readonly #request: AppRequest;
  readonly #draining = new Teardown();
  readonly #teardown = new Teardown();
  #timeout: number;
  #stopped = false;
  #log: Logger | undefined;
  #handler: Application['handler'] | undefined;
  #starting: Promise<Assembly> | undefined;
  #listening: Promise<void> | undefined;
  #working: Promise<void> | undefined;
  #closing: Promise<boolean> | undefined;
  #ignoreSignals: (() => void) | undefined;
  #assembly: Assembly | undefined;
  #address: { readonly port: number; readonly url: string } | undefined;

  constructor(request: AppRequest) {
    this.#request = request;
    this.#timeout = request.options.limits?.shutdownTimeout ?? defaultLimits.shutdownTimeout;
  }

  get url(): string {
    return this.#address?.url ?? notYet('url', 'listen');
  }

  get port(): number {
    return this.#address?.port ?? notYet('port', 'listen');
  }

  get routes(): readonly WebDefinition[] {
    return this.#assembly?.routes ?? [];
  }

  get log(): Logger {
    return (this.#log ??= createLogger(this.#request.options.logger));
  }

  get handler(): Application['handler'] {
    if (this.#handler !== undefined) return this.#handler;
    // Nobody may be awaiting this start. Left unhandled, its failure ends the process, as it does for `listen`.
    const starting = this.#starting ?? this.#start();
    if (parking.onPark !== undefined) throw new Parked();
    const { middleware = [] } = this.#request.options;
    return (this.#handler = nodeListener(() => this.#assembly, starting, middleware, this.log));
  }

  async start(): Promise<this> {
    await this.#start();
    return this;
  }

  async listen(port?: number | string, host?: string): Promise<this> {
    if (this.#listening !== undefined) throw new Error('`listen` has already been called on this application.');
    await (this.#listening = this.#listen({ port, host: host ?? this.#request.options.host }));
    return this;
  }

  async work(): Promise<this> {
    await (this.#working ??= this.#work());
    return this;
  }

  get<T>(token: Token<T>): T {
    return (this.#assembly ?? notYet('get', 'start')).container.get(token);
  }

  async close(): Promise<void> {
    await this.#close();
  }

  /** What a connection's pipeline is built from, once the application has started. */
  protected get channelParts(): ChannelServerParts {
    const { dispatcher, settings, extensions } = this.#assembly!;
    const { pipeline } = this.#request.options;
    const initializers = [...extensions.initializers, ...(pipeline ? [pipeline] : [])];
    return { dispatcher, limits: settings.limits, log: this.log, initializers };
  }

  #start(address?: WantedAddress, schedules = address === undefined): Promise<Assembly> {
    if (this.#closing !== undefined) return Promise.reject(new Error('The application is closed.'));
    if (parking.onPark !== undefined) {
      parking.onPark(this.#request.options, this.#request.base);
      return new Promise(() => {});
    }
    return (this.#starting ??= this.#undoOnFailure(async () => {
      const checked = await plan(this.#request, this.log, address);
      await checkTransport(this.#request.options, checked.settings.limits);
      this.#timeout = checked.settings.limits.shutdownTimeout;
      this.#assembly = await assemble(checked, this.log, this.#draining, this.#teardown);
      // With a port to open, schedules wait until it is known that the start has succeeded.
      if (schedules) this.#assembly.container.startSchedules();
      return this.#assembly;
    }));
  }

  #heedSignals(): void {
    if (this.#request.options.signals === false || parking.onPark !== undefined || this.#closing !== undefined) return;
    this.#ignoreSignals ??= shutDownOnSignal((signal) => {
      this.log.info('Received %s; shutting down', signal);
      return this.#close();
    });
  }

  async #work(): Promise<void> {
    const starting = this.#start(undefined, false);
    this.#heedSignals();
    const { extensions } = await starting;
    await this.#undoOnFailure(() => extensions.work());
    this.log.info('Working');
  }

  async #listen(wanted: WantedAddress): Promise<void> {
    const starting = this.#start(wanted);
    this.#heedSignals();
    const { config, container, inFlight } = await starting;
    await this.#undoOnFailure(async () => {
      if (this.#stopped) throw new Error('The application was closed before it had started.');
      const diagnostics = new Diagnostics();
      const address = resolveAddress(wanted, config, diagnostics);
      diagnostics.throwIfAny();
      const { host } = address;
      const server = await this.#open(address).catch((error: unknown) => {
        throw listenError(error, address);
      });
      const drain = (): Promise<void> => server.drain(() => inFlight.endStreams(this.#timeout));
      this.#teardown.add(() => `${server.connections} open connections`, drain, server.abort);
      this.#address = {
        port: server.port,
        url: serverUrl(this.#request.options.tls ? 'https' : 'http', host, server.port),
      };
      const note = host === LOOPBACK ? ' (loopback only: set the host to 0.0.0.0 to serve other machines)' : '';
      this.log.info({ host, port: server.port }, 'Listening on %s%s', this.#address.url, note);
      container.startSchedules();
    });
  }

  async #open({ port, host }: Address): Promise<Server> {
    const { limits } = this.#assembly!.settings;
    const { tls: given, http2 = given !== undefined } = this.#request.options;
    const tls = given && { ...given, handshakeTimeout: given.handshakeTimeout ?? limits.headTimeout };
    if (transportOf(this.#request.options) !== 'node') {
      const parts = this.channelParts;
      if (!http2) return listenOnChannels(port, host, parts, http1(parts, tls));
      const { withHttp2 } = await import('../transport/http2-protocols.js');
      return listenOnChannels(port, host, parts, withHttp2(parts, tls));
    }
    const { listenOnNode } = await import('../transport/node-server.js');
    return listenOnNode(port, host, this.handler, limits, this.log, tls);
  }

  async #undoOnFailure<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      await this.#stop(this.#timeout);
      throw error;
    }
  }

  #close(): Promise<boolean> {
    return (this.#closing ??= (async () => {
      const began = performance.now();
      const start = new Teardown();
      start.add('the start', () => Promise.allSettled([this.#starting, this.#listening, this.#working]));
      const started = await start.run(this.log, this.#timeout);
      return (await this.#stop(this.#timeout - (performance.now() - began))) && started;
    })());
  }

  async #stop(time: number): Promise<boolean> {
    this.#stopped = true;
    this.#teardown.prepend(this.#draining);
    const clean = await this.#teardown.run(this.log, time);
    if (this.#address !== undefined || this.#working !== undefined) this.log.info('Stopped');
    const logs = new Teardown();
    logs.add('the log', () => flushLogs(this.log));
    await logs.run(this.log, 1000);
    this.#ignoreSignals?.();
    return clean;
  }
}

function notYet(member: string, step: string): never {
  throw new Error(`app.${member} is available once \`await app.${step}()\` has resolved.`);
}
