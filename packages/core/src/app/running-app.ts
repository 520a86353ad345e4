import type { Logger } from 'pino';
import type { Token } from '../beans/token.js';
import type { Member } from './cluster/member.js';
import { SIZE_VARIABLE } from './cluster/messages.js';
import type { Primary } from './cluster/primary.js';
import { clusterSize } from './cluster/size.js';
import type { Config } from '../config/config.js';
import { Diagnostics, startupError } from '../base/errors/startup-error.js';
import { defaultLimits } from '../base/limits.js';
import { http1, listenOnChannels, type ChannelServerParts } from '../web/transport/channel-server.js';
import { nodeListener } from '../web/transport/node/listener.js';
import type { Server } from '../web/transport/server.js';
import type { WebDefinition } from '../web/routing/web-definition.js';
import {
  listenError,
  LOOPBACK,
  resolveAddress,
  serverUrl,
  type Address,
  type WantedAddress,
} from './options/address.js';
import type { Application } from './application.js';
import { assemble, type Assembly } from './start/assemble.js';
import { rejectRewrittenCopy } from './start/loader-check.js';
import { createLogger, flushLogs } from './options/logger.js';
import { Parked, parking } from './threads/parking.js';
import { plan, type AppRequest, type Plan } from './start/plan.js';
import { shutDownOnSignal } from './stop/signals.js';
import { Teardown } from './stop/teardown.js';
import { checkTransport, transportOf } from './options/transport-options.js';
import { shutDownOnStrayError } from './stop/stray-errors.js';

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
  /** Gives only a plan in a cluster's primary. */
  #starting: Promise<Assembly | Plan> | undefined;
  #listening: Promise<void> | undefined;
  #working: Promise<void> | undefined;
  #closing: Promise<boolean> | undefined;
  #ignoreSignals: (() => void) | undefined;
  #ignoreStrays: (() => void) | undefined;
  #assembly: Assembly | undefined;
  #primary: Primary | undefined;
  #member: Member | undefined;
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
    const clustered = this.#request.options.cluster && this.#request.overrides === undefined;
    if (this.#primary !== undefined || (clustered && this.#member === undefined && parking.onPark === undefined)) {
      notInPrimary('handler');
    }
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
    try {
      await (this.#listening = this.#listen({ port, host: host ?? this.#request.options.host }));
    } catch (error) {
      if (this.#member === undefined) throw error;
      await this.#member.fail(error);
    }
    // What follows `listen` runs once, in the primary.
    return this.#member === undefined ? this : new Promise(() => {});
  }

  async work(): Promise<this> {
    await (this.#working ??= this.#work());
    return this;
  }

  get<T>(token: Token<T>): T {
    if (this.#primary !== undefined) notInPrimary('get');
    return (this.#assembly ?? notYet('get', 'start')).container.get(token);
  }

  async close(): Promise<void> {
    await (this.#member?.leave() ?? this.#close());
  }

  /** What a connection's pipeline is built from, once the application has started. */
  protected get channelParts(): ChannelServerParts {
    const { dispatcher, settings, extensions } = this.#assembly!;
    const { pipeline } = this.#request.options;
    const initializers = [...extensions.initializers, ...(pipeline ? [pipeline] : [])];
    return { dispatcher, limits: settings.limits, log: this.log, initializers };
  }

  #start(address?: WantedAddress, schedules = address === undefined): Promise<Assembly | Plan> {
    if (this.#closing !== undefined) return Promise.reject(new Error('The application is closed.'));
    if (parking.onPark !== undefined) {
      parking.onPark(this.#request.options, this.#request.base);
      return new Promise(() => {});
    }
    return (this.#starting ??= this.#undoOnFailure(async () => {
      const joining = address !== undefined && process.env[SIZE_VARIABLE] !== undefined;
      const checked = await plan(joining ? await this.#join() : this.#request, this.log, address);
      await checkTransport(this.#request.options, checked.settings.limits);
      this.#timeout = checked.settings.limits.shutdownTimeout;
      const size = address === undefined ? 0 : this.#processesToStart(checked.config);
      if (size > 0) {
        const { Primary } = await import('./cluster/primary.js');
        this.#primary = new Primary(size, this.#timeout, this.log);
        this.#watchStrays();
        return checked;
      }
      this.#assembly = await assemble(checked, this.log, this.#draining, this.#teardown);
      // With a port to open, schedules wait until it is known that the start has succeeded.
      if (schedules) this.#assembly.container.startSchedules();
      this.#watchStrays();
      return this.#assembly;
    }));
  }

  /** None in a member, nor for the test kit, which alone gives `overrides`. */
  #processesToStart(config: Config): number {
    const { options, overrides } = this.#request;
    return this.#member !== undefined || overrides !== undefined ? 0 : clusterSize(options.cluster, config);
  }

  async #join(): Promise<AppRequest> {
    const { join } = await import('./cluster/join.js');
    const joined = await join(this.#request.options, () => this.#close());
    if (joined === undefined) return this.#request;
    this.#member = joined.member;
    this.#ignoreSignals?.();
    return { ...this.#request, options: joined.options };
  }

  #watchStrays(): void {
    if (this.#request.overrides !== undefined) return;
    this.#ignoreStrays = shutDownOnStrayError({ log: this.log, close: () => this.close() });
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
    if (this.#primary !== undefined) notInPrimary('work');
    await this.#undoOnFailure(() => extensions.work());
    this.log.info('Working');
  }

  async #listen(wanted: WantedAddress): Promise<void> {
    const starting = this.#start(wanted);
    this.#heedSignals();
    const { config } = await starting;
    await this.#undoOnFailure(async () => {
      if (this.#stopped) throw new Error('The application was closed before it had started.');
      const diagnostics = new Diagnostics();
      const address = resolveAddress(wanted, config, diagnostics);
      diagnostics.throwIfAny();
      if (this.#primary !== undefined) {
        const port = await this.#primary.start(address, this.#request.options.signals !== false);
        return this.#announce(address.host, port);
      }
      if (this.#processesToStart(config) > 0) {
        const message =
          'With `cluster`, `listen` must be what starts the application: not `start`, `work` or `handler`.';
        throw startupError('TYMBAL_INVALID_OPTION', message);
      }
      const { container, inFlight } = this.#assembly!;
      const opening = this.#member?.open((dealt) => this.#open(dealt), this.#request.options.tls !== undefined);
      const server = await (opening ?? this.#open(address)).catch((error: unknown) => {
        throw listenError(error, address);
      });
      const drain = (): Promise<void> => server.drain(() => inFlight.endStreams(this.#timeout));
      this.#teardown.add(() => `${server.connections} open connections`, drain, server.abort);
      this.#announce(address.host, server.port);
      if (this.#member !== undefined) this.#member.ready(() => container.startSchedules());
      else container.startSchedules();
    });
  }

  #announce(host: string, port: number): void {
    this.#address = { port, url: serverUrl(this.#request.options.tls ? 'https' : 'http', host, port) };
    if (this.#member !== undefined) return;
    const note = host === LOOPBACK ? ' (loopback only: set the host to 0.0.0.0 to serve other machines)' : '';
    this.log.info({ host, port }, 'Listening on %s%s', this.#address.url, note);
  }

  async #open({ port, host }: Address): Promise<Server> {
    const { limits } = this.#assembly!.settings;
    const { tls: given, http2 = given !== undefined } = this.#request.options;
    const tls = given && { ...given, handshakeTimeout: given.handshakeTimeout ?? limits.headTimeout };
    if (transportOf(this.#request.options) !== 'node') {
      const parts = this.channelParts;
      if (!http2) return listenOnChannels(port, host, parts, http1(parts, tls));
      const { withHttp2 } = await import('../web/transport/http2-protocols.js');
      return listenOnChannels(port, host, parts, withHttp2(parts, tls));
    }
    const { listenOnNode } = await import('../web/transport/node/server.js');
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
      void this.#primary?.close();
      const start = new Teardown();
      start.add('the start', () => Promise.allSettled([this.#starting, this.#listening, this.#working]));
      const started = await start.run(this.log, this.#timeout);
      return (await this.#stop(this.#timeout - (performance.now() - began))) && started;
    })());
  }

  async #stop(time: number): Promise<boolean> {
    this.#stopped = true;
    this.#teardown.prepend(this.#draining);
    const clean = await (this.#primary?.close() ?? this.#teardown.run(this.log, time));
    if (this.#address !== undefined || this.#working !== undefined) this.log.info('Stopped');
    const logs = new Teardown();
    logs.add('the log', () => flushLogs(this.log));
    await logs.run(this.log, 1000);
    this.#ignoreSignals?.();
    this.#ignoreStrays?.();
    return clean;
  }
}

function notInPrimary(member: string): never {
  throw new Error(`app.${member} is not available in a cluster's primary, which builds no bean and serves no request.`);
}

function notYet(member: string, step: string): never {
  throw new Error(`app.${member} is available once \`await app.${step}()\` has resolved.`);
}
