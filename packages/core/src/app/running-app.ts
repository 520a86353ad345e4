import type { Logger } from 'pino';
import type { Token } from '../beans/token.js';
import { listenOnChannels } from '../transport/channel-server.js';
import { nodeListener } from '../transport/node-listener.js';
import type { Server } from '../transport/server.js';
import type { WebDefinition } from '../web/web-definition.js';
import { listenError, LOOPBACK, parsePort, serverUrl } from './address.js';
import type { Application } from './application.js';
import { assemble, type Assembly } from './assemble.js';
import { createLogger } from './logger.js';
import type { AppOptions } from './options.js';
import { Parked, parking } from './parking.js';
import { Teardown } from './teardown.js';

/** An application's way from made to started, listening and closed. */
export class RunningApp implements Application {
  readonly #options: AppOptions;
  readonly #base: string | undefined;
  readonly #teardown = new Teardown();
  #log: Logger | undefined;
  #handler: Application['handler'] | undefined;
  #starting: Promise<Assembly> | undefined;
  #listening: Promise<void> | undefined;
  #closing: Promise<void> | undefined;
  #assembly: Assembly | undefined;
  #server: Server | undefined;
  #url: string | undefined;

  constructor(options: AppOptions, base: string | undefined) {
    this.#options = options;
    this.#base = base;
  }

  get url(): string {
    return this.#url ?? notYet('url', 'listen');
  }

  get port(): number {
    return this.#server?.port ?? notYet('port', 'listen');
  }

  get routes(): readonly WebDefinition[] {
    return this.#assembly?.routes ?? [];
  }

  get log(): Logger {
    return (this.#log ??= createLogger(this.#options.logger));
  }

  get handler(): Application['handler'] {
    if (this.#handler !== undefined) return this.#handler;
    // Nobody may be awaiting this start. Left unhandled, its failure ends the process, as it does for `listen`.
    const starting = this.#start();
    if (parking.onPark !== undefined) throw new Parked();
    return (this.#handler = nodeListener(() => this.#assembly, starting));
  }

  async start(): Promise<Application> {
    await this.#start();
    return this;
  }

  async listen(port?: number | string, host?: string): Promise<Application> {
    if (this.#listening !== undefined) throw new Error('`listen` has already been called on this application.');
    await (this.#listening = this.#listen(port, host));
    return this;
  }

  get<T>(token: Token<T>): T {
    return (this.#assembly ?? notYet('get', 'start')).container.get(token);
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#close());
  }

  #start(): Promise<Assembly> {
    if (this.#closing !== undefined) return Promise.reject(new Error('The application is closed.'));
    if (parking.onPark !== undefined) {
      parking.onPark(this.#options);
      return new Promise(() => {});
    }
    return (this.#starting ??= this.#undoOnFailure(async () => {
      return (this.#assembly = await assemble(this.#options, this.#base, this.log, this.#teardown));
    }));
  }

  async #listen(givenPort: number | string | undefined, givenHost: string | undefined): Promise<void> {
    const options = this.#options;
    const port = parsePort(givenPort ?? options.port ?? (process.env.PORT || 3000));
    const host = givenHost ?? options.host ?? LOOPBACK;
    const { dispatcher, settings } = await this.#start();
    const initializers = options.pipeline ? [options.pipeline] : [];
    const parts = { dispatcher, limits: settings.limits, log: this.log, initializers };
    const server = await this.#undoOnFailure(() =>
      listenOnChannels(port, host, parts).catch((error: unknown) => Promise.reject(listenError(error, host, port))),
    );
    this.#server = server;
    this.#url = serverUrl('http', host, server.port);
    const note = host === LOOPBACK ? ' (loopback only: set the host to 0.0.0.0 to serve other machines)' : '';
    this.log.info({ host, port: server.port }, 'Listening on %s%s', this.#url, note);
  }

  async #undoOnFailure<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      await this.#teardown.run(this.log);
      throw error;
    }
  }

  async #close(): Promise<void> {
    await Promise.allSettled([this.#starting, this.#listening]);
    if (this.#assembly === undefined) return;
    const { inFlight, settings } = this.#assembly;
    const timer = setTimeout(() => this.#server?.abort(), settings.limits.shutdownTimeout);
    await this.#server?.drain();
    await inFlight.idle();
    clearTimeout(timer);
    await this.#teardown.run(this.log);
  }
}

function notYet(member: string, step: string): never {
  throw new Error(`app.${member} is available once \`await app.${step}()\` has resolved.`);
}
