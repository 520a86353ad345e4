import type { Logger } from 'pino';
import { StartupError } from '../base/errors/startup-error.js';
import { http1, listenOnChannels, type ChannelServerParts } from '../web/transport/channel-server.js';
import type { NodeListener } from '../web/transport/node/listener.js';
import type { Server } from '../web/transport/server.js';
import { listenError, logListening, type Address } from './options/address.js';
import type { AppOptions } from './options/options.js';
import { transportOf } from './options/transport-options.js';
import type { Role } from './role.js';
import { assemble, type Assembly } from './start/assemble.js';
import type { Plan } from './start/plan.js';
import { Shutdown } from './stop/shutdown.js';
import { chooseNative } from './start/native-transport.js';

/** What a role needs of its application. Both are made on first use. */
export interface RoleHost {
  readonly log: Logger;
  readonly handler: NodeListener;
}

/** What a connection's pipeline is built from. */
export function channelPartsOf(
  { dispatcher, settings, extensions }: Assembly,
  { pipeline }: AppOptions,
  log: Logger,
): ChannelServerParts {
  const initializers = [...extensions.initializers, ...(pipeline ? [pipeline] : [])];
  return { dispatcher, limits: settings.limits, log, initializers };
}

/** Builds the beans and serves the port itself. */
export class SingleProcess implements Role {
  assembly: Assembly | undefined;
  protected readonly options: AppOptions;
  readonly #host: RoleHost;
  readonly #shutdown = new Shutdown();
  /** The member of the application that has been asked to take requests from another server. */
  #withoutChannels: string | undefined;

  constructor(options: AppOptions, host: RoleHost) {
    this.options = options;
    this.#host = host;
  }

  require(member: string): void {
    if (member !== 'handler' && member !== 'fetch') return;
    this.#withoutChannels = `app.${member}`;
    if (this.assembly !== undefined) this.#checkPipeline(this.assembly);
  }

  async start(plan: Plan): Promise<void> {
    const assembly = await assemble(plan, this.#host.log, this.#shutdown);
    this.#checkPipeline(assembly);
    this.assembly = assembly;
  }

  async listen(address: Address): Promise<number> {
    const { inFlight, settings } = this.assembly!;
    const server = await this.open(address).catch((error: unknown) => {
      throw listenError(error, address);
    });
    const drain = (): Promise<void> => server.drain(() => inFlight.endStreams(settings.limits.shutdownTimeout));
    this.#shutdown.add('connections', () => `${server.connections} open connections`, drain, server.abort);
    await this.assembly!.extensions.listening();
    this.onListening({ ...address, port: server.port });
    return server.port;
  }

  interrupt(): void {}

  stop(time: number): Promise<boolean> {
    return this.#shutdown.run(this.#host.log, time);
  }

  /** A pipeline's handler may be a guard, and a request that has no channel would pass it by. */
  #checkPipeline({ extensions }: Assembly): void {
    const entry = transportOf(this.options) === 'node' ? 'The node transport' : this.#withoutChannels;
    if (entry === undefined || (!this.options.pipeline && extensions.initializers.length === 0)) return;
    const source = this.options.pipeline ? '`pipeline`' : `the pipeline of the extension ${extensions.pipelineAuthor}`;
    const message = `${entry} cannot run ${source}, which needs a channel. Use \`listen\` on Tymbal's own transport, or a filter.`;
    throw StartupError.of('TYMBAL_INVALID_OPTION', message);
  }

  protected onListening(address: Address): void {
    logListening(this.#host.log, this.options, address);
    this.assembly!.extensions.lead();
  }

  protected async open({ host, path, port: number }: Address): Promise<Server> {
    const port = path ?? number;
    const { settings, base } = this.assembly!;
    const { limits } = settings;
    const transport = await chooseNative(this.options, settings, base, this.#host.log);
    const { tls: given, http2 = given !== undefined } = this.options;
    const tls = given && { ...given, handshakeTimeout: given.handshakeTimeout ?? limits.headTimeout };
    if (transportOf(this.options) === 'node') {
      const { listenOnNode } = await import('../web/transport/node/server.js');
      return listenOnNode(port, host, this.#host.handler, limits, this.#host.log, tls);
    }
    const parts = { ...channelPartsOf(this.assembly!, this.options, this.#host.log), transport };
    const protocols = http2 ? (await import('../web/transport/http2-protocols.js')).withHttp2 : http1;
    return listenOnChannels(port, host, parts, protocols(parts, tls));
  }
}
