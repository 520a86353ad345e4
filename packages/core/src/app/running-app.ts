import type { Logger } from 'pino';
import { Diagnostics, StartupError } from '../base/errors/startup-error.js';
import { defaultLimits } from '../base/limits.js';
import type { Token } from '../beans/token.js';
import type { WebDefinition } from '../web/routing/web-definition.js';
import { nodeListener } from '../web/transport/node/listener.js';
import type { Application } from './application.js';
import type { Member } from './cluster/member.js';
import { SIZE_VARIABLE } from './cluster/messages.js';
import { clusterSize, notInPrimary } from './cluster/size.js';
import { resolveAddress, serverUrl, type Address, type WantedAddress } from './options/address.js';
import { createLogger, flushLogs } from './options/logger.js';
import type { Role } from './role.js';
import { SingleProcess } from './single-process.js';
import { rejectRewrittenCopy } from './start/loader-check.js';
import { plan, type AppRequest, type Plan } from './start/plan.js';
import { shutDownOnSignal } from './stop/signals.js';
import { shutDownOnStrayError } from './stop/stray-errors.js';
import { Teardown } from './stop/teardown.js';
import { TestCopies, warnOfRealStart } from './test-copies.js';
import { Parked, parking } from './threads/parking.js';
import { serveFetch } from '../web/transport/fetch-exchange.js';

// On loading, since a copy that only decorates classes never starts an application.
rejectRewrittenCopy();

/** An application's way from made to started, listening and closed. What each step does is up to its {@link Role}. */
export class RunningApp implements Application {
  protected role: Role;
  /** What it was made from. */
  request: AppRequest;
  #timeout: number;
  #stopped = false;
  #log: Logger | undefined;
  #handler: Application['handler'] | undefined;
  #fetch: Application['fetch'] | undefined;
  #starting: Promise<Plan> | undefined;
  #listening: Promise<void> | undefined;
  #working: Promise<void> | undefined;
  #closing: Promise<boolean> | undefined;
  #ignoreSignals: (() => void) | undefined;
  #ignoreStrays: (() => void) | undefined;
  /** The primary that started this process. It decides when the process ends. */
  #link: Member | undefined;
  #address: Address | undefined;
  #copies: TestCopies<RunningApp> | undefined;
  readonly #original: RunningApp | undefined;

  /** A test's copy of an `original` stands in for it, until the copy stops or the original is started. */
  constructor(request: AppRequest, original?: RunningApp) {
    this.request = request;
    this.#original = original;
    if (original !== undefined) (original.#copies ??= new TestCopies()).add(this);
    if (parking.onPark !== undefined) parking.made = request.options;
    this.role = new SingleProcess(request.options, this);
    this.#timeout = request.options.limits?.shutdownTimeout ?? defaultLimits.shutdownTimeout;
  }

  get url(): string {
    return serverUrl(this.request.options, this.#address ?? notYet('url', 'listen'));
  }

  get port(): number {
    return this.#address?.port ?? notYet('port', 'listen');
  }

  get routes(): readonly WebDefinition[] {
    return this.role.assembly?.routes ?? [];
  }

  get log(): Logger {
    return (this.#log ??= createLogger(this.request.options.logger));
  }

  get handler(): Application['handler'] {
    if (this.#handler !== undefined) return this.#handler;
    const copy = this.#standIn('handler');
    if (copy !== undefined) return copy.handler;
    const { cluster, middleware = [] } = this.request.options;
    this.role.require('handler');
    if (cluster && parking.onPark === undefined) notInPrimary('handler');
    // Nobody may be awaiting this start. Left unhandled, its failure ends the process, as it does for `listen`.
    const starting = this.#starting ?? this.#startFor('handler');
    if (parking.onPark !== undefined) throw new Parked();
    return (this.#handler = nodeListener(() => this.role.assembly, starting, middleware, this.log));
  }

  get fetch(): Application['fetch'] {
    return this.#webFetch();
  }

  #webFetch(): Application['fetch'] {
    const { cluster, middleware, pipeline } = this.request.options;
    this.role.require('fetch');
    if (cluster && parking.onPark === undefined) notInPrimary('fetch');
    if (middleware?.length || pipeline) {
      const option = pipeline ? '`pipeline`, which needs a channel' : '`middleware`, which needs node:http';
      throw StartupError.of(
        'TYMBAL_INVALID_OPTION',
        `app.fetch cannot run ${option}. Use \`listen\`${pipeline ? '' : ' or app.handler'}.`,
      );
    }
    if (parking.onPark !== undefined) {
      void this.#start();
      throw new Parked();
    }
    const fetch = (request: Request, info?: unknown): Promise<Response> => {
      if (typeof request?.url !== 'string')
        return Promise.reject(
          new TypeError('app.fetch takes a web Request. For a path, use the fetch of createTestApp.'),
        );
      const { assembly } = this.role;
      if (assembly === undefined) return this.#fetchOnceStarted(request, info);
      return serveFetch(assembly.dispatcher, assembly.settings.limits, request, info);
    };
    return (this.#fetch ??= fetch);
  }

  async #fetchOnceStarted(request: Request, info: unknown): Promise<Response> {
    const app = this.#standIn('fetch') ?? this;
    await app.#startFor('fetch');
    const fetch: (request: Request, info: unknown) => Promise<Response> = app.#webFetch();
    return fetch(request, info);
  }

  #standIn(member: string): RunningApp | undefined {
    return this.#starting === undefined ? this.#copies?.standIn(member) : undefined;
  }

  /** A start that nobody asked for by name. */
  #startFor(member: string): Promise<Plan> {
    if (this.#starting === undefined && this.#copies !== undefined) warnOfRealStart(member);
    return this.#start();
  }

  async start(): Promise<this> {
    await this.#start();
    return this;
  }

  async listen(port?: number | string, host?: string): Promise<this> {
    if (this.#listening !== undefined) throw new Error('`listen` has already been called on this application.');
    this.#listening = this.#listen({ port, host: host ?? this.request.options.host });
    await this.#listening.catch((error: unknown) => this.#link?.fail(error) ?? Promise.reject(error));
    // What follows `listen` runs once, in the primary.
    return this.#link === undefined ? this : new Promise(() => {});
  }

  async work(): Promise<this> {
    await (this.#working ??= this.#work());
    return this;
  }

  async run<Result>(work: (app: Application) => Result): Promise<Awaited<Result>> {
    if (typeof work !== 'function') throw new TypeError('app.run takes a function, to which it gives the application.');
    const copy = this.#standIn('run');
    if (copy !== undefined) return await work(copy);
    await this.#start(undefined, false);
    try {
      return await work(this);
    } finally {
      await this.close();
    }
  }

  get<T>(token: Token<T>): T {
    const copy = this.#standIn('get');
    if (copy !== undefined) return copy.get(token);
    this.role.require('get');
    return (this.role.assembly ?? notYet('get', 'start')).container.get(token);
  }

  async close(): Promise<void> {
    await (this.#link?.leave() ?? this.#close());
  }

  /** With a port to open, timers wait until it is known that the start has succeeded. */
  #start(address?: WantedAddress, leads = address === undefined): Promise<Plan> {
    if (this.#closing !== undefined) return Promise.reject(new Error('The application is closed.'));
    if (parking.onPark !== undefined) {
      parking.onPark(this.request.options, this.request.base);
      return new Promise(() => {});
    }
    return (this.#starting ??= this.#undoOnFailure(async () => {
      if (address !== undefined && process.env[SIZE_VARIABLE] !== undefined) await this.#join();
      const checked = await plan(this.request, this.log, address);
      const { options, test } = this.request;
      this.#timeout = checked.settings.limits.shutdownTimeout;
      const size = address === undefined ? 0 : clusterSize(options.cluster, checked.config);
      if (size > 0)
        this.role = new (await import('./cluster/primary-process.js')).PrimaryProcess(options, this.log, size, checked);
      await this.role.start(checked);
      if (leads) this.role.assembly!.extensions.lead();
      // A test runner reports stray errors itself.
      if (test === undefined) this.#ignoreStrays = shutDownOnStrayError(this);
      return checked;
    }));
  }

  async #join(): Promise<void> {
    const { MemberProcess } = await import('./cluster/member-process.js');
    const member = await MemberProcess.join(this.request.options, this, () => this.#close());
    if (member === undefined) return;
    [this.role, this.#link] = [member, member.link];
    this.request = { ...this.request, options: member.options, sumOf: (name) => member.link.sumOf(name) };
    this.#ignoreSignals?.();
  }

  #heedSignals(): void {
    if (this.request.options.signals === false || parking.onPark !== undefined || this.#closing !== undefined) return;
    this.#ignoreSignals ??= shutDownOnSignal((signal) => {
      this.log.info('Received %s; shutting down', signal);
      return this.#close();
    });
  }

  async #work(): Promise<void> {
    const starting = this.#start(undefined, false);
    this.#heedSignals();
    const { extensions } = await starting;
    this.role.require('work');
    await this.#undoOnFailure(() => extensions.work());
    this.log.info('Working');
  }

  async #listen(wanted: WantedAddress): Promise<void> {
    const started = this.#starting !== undefined;
    const starting = this.#start(wanted);
    this.#heedSignals();
    const { config } = await starting;
    await this.#undoOnFailure(async () => {
      if (this.#stopped) throw new Error('The application was closed before it had started.');
      const diagnostics = new Diagnostics();
      const address = resolveAddress(wanted, config, diagnostics);
      diagnostics.throwIfAny();
      if (address.path !== undefined && clusterSize(this.request.options.cluster, config) > 0)
        throw StartupError.of('TYMBAL_INVALID_OPTION', '`cluster` needs a port, and not the path of a socket.');
      if (started && clusterSize(this.request.options.cluster, config) > 0) {
        const message =
          'With `cluster`, `listen` must be what starts the application: not `start`, `work` or `handler`.';
        throw StartupError.of('TYMBAL_INVALID_OPTION', message);
      }
      this.#address = { ...address, port: await this.role.listen(address) };
    });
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
      this.role.interrupt();
      const start = new Teardown();
      start.add('the start', () => Promise.allSettled([this.#starting, this.#listening, this.#working]));
      const started = await start.run(this.log, this.#timeout);
      return (await this.#stop(this.#timeout - (performance.now() - began))) && started;
    })());
  }

  async #stop(time: number): Promise<boolean> {
    this.#stopped = true;
    const clean = await this.role.stop(time);
    if (this.#original !== undefined) this.#original.#copies!.remove(this);
    if (this.#address !== undefined || this.#working !== undefined) this.log.info('Stopped');
    const logs = new Teardown();
    logs.add('the log', () => flushLogs(this.log));
    await logs.run(this.log, 1000);
    this.#ignoreSignals?.();
    this.#ignoreStrays?.();
    return clean;
  }
}

function notYet(member: string, step: string): never {
  throw new Error(`app.${member} is available once \`await app.${step}()\` has resolved.`);
}
