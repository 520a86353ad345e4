import { setMaxListeners } from 'node:events';
import type { ChannelPipeline } from '#http';
import type { Logger } from 'pino';
import type { Token } from '../../beans/token.js';
import type { Config } from '../../config/config.js';
import type { Filter } from '../../web/dispatch/filter.js';
import { Diagnostics, messageOf, StartupError } from '../../base/errors/startup-error.js';
import type {
  Extension,
  ExtensionContext,
  ExtensionRoute,
  ExtensionSetup,
  ClusterTotals,
} from '../../extension/extension.js';
import type { Class } from '../../base/metadata/class.js';
import { describeExtensionRoute } from '../../web/routing/describe-routes.js';
import type { WebDefinition } from '../../web/routing/web-definition.js';
import { describeAddedBeans } from './added-beans.js';
import { checkedAdvice, checkedFilter } from './addition-checks.js';
import { serveRoutes, type Blueprint } from './blueprint.js';
import { ExecutorSet } from './executor-set.js';
import type { Settings } from '../options/settings.js';
import { PendingWork } from '../stop/pending-work.js';
import type { Shutdown } from '../stop/shutdown.js';
import { Redaction } from '../../base/logging/redaction.js';
import { stringify } from '../../base/text/stringify.js';
import { jsonReader } from '../../schema/json-reader.js';
import { adopt } from '../../schema/standard/adopt.js';
import type { AnySchema, OutputOf } from '../../schema/standard/standard-schema.js';
import { trackRequests } from '../../web/request/current-request.js';
import type { Container } from '../../beans/container/container.js';
import type { OnStarted } from '../../beans/container/instances.js';
import type { AddedBeanOptions, ReadyBean } from '../../beans/recipes/ready-made.js';
import type { Measurement } from '../../base/measurement.js';
import type { Advice, Beans } from '../../beans/aspects/advice.js';
import type { RemoteReply } from '../../web/dispatch/calls.js';
import type { Reply } from '../../offload/remote/messages.js';
import type { PoolExecutor } from '../../offload/pool/pool-executor.js';
import { POOL } from '../../offload/offload.js';
import type { ServeCall } from '../../offload/remote/call-server.js';

/** What one extension has added to the application's beans. */
export interface Additions {
  readonly components: Class[];
  readonly beans: ReadyBean[];
  readonly advice: Advice[];
  tracksRequests: boolean;
}

/** Runs an application's extensions, and keeps what they add. */
export class ExtensionHost {
  readonly additions = new Map<Extension, Additions>();
  readonly closing = new AbortController();
  tracksRequests: boolean;
  readonly executors = new ExecutorSet();
  readonly pending = new PendingWork();
  readonly redaction = new Redaction();
  readonly routes = new Map<WebDefinition, ExtensionRoute>();
  readonly totals = new Map<string, ClusterTotals<unknown>>();
  readonly filters: Filter[] = [];
  readonly initializers: ((pipeline: ChannelPipeline) => unknown)[] = [];
  /** The name of the first extension that added an initializer. */
  pipelineAuthor: string | undefined;
  readonly all: readonly Extension[];
  readonly #settings: Settings;
  readonly #config: Config;
  readonly #log: Logger;
  /** What each extension's `start` was given. Its later hooks get the same. */
  readonly #contexts = new Map<Extension, ExtensionContext>();
  readonly #visitors: OnStarted[] = [];
  #container: Container | undefined;

  constructor(extensions: readonly Extension[], settings: Settings, config: Config, log: Logger) {
    this.all = extensions;
    this.#settings = settings;
    this.#config = config;
    this.#log = log;
    this.tracksRequests = settings.requestContext;
    setMaxListeners(0, this.closing.signal);
    const listening = extensions.filter((extension) => extension.measured !== undefined);
    if (listening.length > 0) this.measure = (measurement) => listening.forEach((one) => one.measured!(measurement));
  }

  /** Undefined if nothing listens. */
  measure: ((measurement: Measurement) => void) | undefined;

  get components(): Class[] {
    return [...this.additions.values()].flatMap(({ components }) => components);
  }

  get values(): ReadyBean[] {
    return describeAddedBeans([...this.additions.values()].flatMap(({ beans }) => beans));
  }

  get advice(): Advice[] {
    return [...this.additions.values()].flatMap(({ advice }) => advice);
  }

  attach(container: Container): void {
    this.#container = container;
    container.prepareAdvice();
  }

  readonly onStarted: OnStarted = (type, bean) => {
    for (const visit of this.#visitors) visit(type, bean);
  };

  /** A failure is reported and not thrown, so that it is listed with the other problems. */
  async configure(diagnostics: Diagnostics, sumOf?: (extension: string) => Promise<unknown>): Promise<void> {
    const beans = (): Beans => {
      if (this.#container === undefined)
        throw new Error('`lookUp` cannot be used until every extension is configured.');
      return this.#container.lookUp;
    };
    const lookUp: Beans = {
      has: (token) => beans().has(token),
      get: (token) => beans().get(token),
      all: (token) => beans().all(token),
      matching: (token) => beans().matching(token),
      annotated: (annotation) => beans().annotated(annotation),
    };
    for (const extension of this.all) {
      const added = this.additions.get(extension) ?? { components: [], beans: [], advice: [], tracksRequests: false };
      this.additions.set(extension, added);
      await this.#run(extension, (add) =>
        extension.configure?.({
          ...this.#basics(extension),
          addComponent: (type) => add(() => added.components.push(type)),
          addBean: (token: Token, value: unknown, options?: AddedBeanOptions) =>
            add(() => added.beans.push({ ...options, token, value })),
          eachBean: (annotation, visit) =>
            add(() => this.#visitors.push((type, bean) => annotation.methods(type).size > 0 && visit(type, bean))),
          addAdvice: (advice) => add(() => added.advice.push(checkedAdvice(advice as Advice))),
          lookUp,
          trackRequests: () => {
            this.tracksRequests = true;
            added.tracksRequests = true;
            trackRequests();
          },
          closing: this.closing.signal,
          waitUntil: (work: Promise<unknown>, name?: string) => this.pending.add(work, name),
          measure: (measurement) => this.measure?.(measurement),
          addExecutor: (name, executor) => add(() => this.executors.add(name, executor)),
          sumAcrossCluster: <Figures>(totals: ClusterTotals<Figures>) => {
            add(() => this.totals.set(extension.name, totals));
            return sumOf && (() => sumOf(extension.name) as Promise<Figures>);
          },
        } satisfies ExtensionSetup),
      ).catch((error: StartupError) => diagnostics.include(error));
    }
  }

  async start(blueprint: Blueprint, routes: WebDefinition[], shutdown: Shutdown): Promise<void> {
    const { container } = blueprint;
    let isLocked = false;
    let lockByFallback: (() => Promise<void>) | undefined;
    for (const extension of this.all) {
      const addRoute = (route: ExtensionRoute): void => {
        const definition = describeExtensionRoute(extension.name, route, this.#settings.rootPath);
        this.routes.set(definition, route);
        routes.push(definition);
      };
      await this.#run(extension, (add) => {
        const app: ExtensionContext = {
          ...this.#basics(extension),
          beans: container.definitions,
          routes,
          extensions: this.all,
          executors: this.executors.byName,
          get: (token) => container.get(token),
          addRoute: (route) => add(() => addRoute(route)),
          interceptorsAt: (route, path) => blueprint.interceptors.at(route, path),
          describeRoutes: async () =>
            (await import('../../web/contract/describe-api.js')).describeApi(
              routes,
              blueprint.exceptionHandlers,
              this.#settings.versioning,
            ),
          addFilter: (filter) => add(() => this.filters.push(checkedFilter(filter))),
          addPipeline: (initialize) =>
            add(() => {
              this.initializers.push(initialize);
              this.pipelineAuthor ??= extension.name;
            }),
          serveCalls: (executor) => this.#serveCalls(blueprint, executor),
          lockSchedules: async (open, { fallback = false }: { readonly fallback?: boolean } = {}) => {
            const lock = async (): Promise<void> => {
              isLocked = true;
              for (const each of this.all) await each.lockWith?.(open);
            };
            if (fallback) add(() => (lockByFallback ??= () => this.#run(extension, lock)));
            else await lock();
          },
        };
        this.#contexts.set(extension, app);
        return extension.start?.(app);
      });
      const name = `the extension ${extension.name}`;
      if (extension.drain) shutdown.add('drain', name, () => extension.drain!(this.#contexts.get(extension)!));
      if (extension.stop) shutdown.add('extensions', name, () => extension.stop!(this.#contexts.get(extension)!));
    }
    if (!isLocked) await lockByFallback?.();
    // A start that fails has no traffic to send elsewhere.
    for (const extension of this.all) {
      if (extension.withdraw)
        shutdown.add('withdraw', `the extension ${extension.name}`, () =>
          extension.withdraw!(this.#contexts.get(extension)!),
        );
    }
    blueprint.methods.filters = this.filters;
  }

  async listening(): Promise<void> {
    for (const extension of this.all) {
      if (typeof extension.listening === 'function')
        await this.#run(extension, () => extension.listening!(this.#contexts.get(extension)!));
    }
  }

  lead(): void {
    // An extension may keep data under the name of a hook that it was written without.
    for (const extension of this.all) if (typeof extension.lead === 'function') extension.lead();
  }

  async work(): Promise<void> {
    const working = this.all.filter((extension) => extension.work !== undefined);
    if (working.length === 0) {
      throw StartupError.of('TYMBAL_INVALID_OPTION', '`work` needs an extension that brings calls, such as nats().');
    }
    for (const extension of working) await this.#run(extension, () => extension.work!(this.#contexts.get(extension)!));
  }

  async #serveCalls(blueprint: Blueprint, executor: string): Promise<ServeCall> {
    // The test kit's stand-in for the pool has no threads, and runs every call here.
    const pool = this.executors.byName.get(POOL) as PoolExecutor | undefined;
    if (executor === POOL || !this.executors.pooled.includes(executor) || pool?.serve === undefined) {
      return serveRoutes(blueprint, [executor], { ...this.#settings, requestContext: this.tracksRequests }, this.#log);
    }
    await this.executors.startOne(pool, []);
    const failure = (error: unknown): RemoteReply => {
      const reply: Reply = {
        failed: true,
        status: 0,
        headers: [],
        attributes: undefined,
        error: blueprint.errorCodec.pack(error),
      };
      return reply;
    };
    const serve: ServeCall = (call, timeout) => {
      const { reply, abort } = pool.serve(call, timeout);
      return { reply: reply.catch(failure), abort };
    };
    return Object.assign(serve, { capacity: pool.capacity });
  }

  /** `add` guards against an addition after the hook has ended, which would silently have no effect. */
  async #run({ name }: Extension, hook: (add: (change: () => unknown) => void) => unknown): Promise<void> {
    let open = true;
    try {
      await hook((change) => {
        if (!open) throw new Error(`The extension ${name} can add to the application only while its hook runs.`);
        change();
      });
    } catch (error) {
      if (error instanceof StartupError) throw error;
      throw StartupError.of('TYMBAL_EXTENSION_FAILED', `The extension ${name} failed: ${messageOf(error)}`, error);
    } finally {
      open = false;
    }
  }

  #basics({
    name,
  }: Extension): Pick<ExtensionSetup, 'log' | 'limits' | 'profiles' | 'isTest' | 'redaction' | 'json' | 'config'> {
    return {
      log: this.#log,
      limits: this.#settings.limits,
      profiles: this.#config.profiles,
      isTest: this.#settings.isTest,
      redaction: this.redaction,
      json: { stringify, reader: (schema) => jsonReader(schema, this.#settings.limits) },
      config: <Schema extends AnySchema>(key: string, schema: Schema) => {
        const diagnostics = new Diagnostics();
        const value = this.#config.read(key, { schema: adopt(schema), subject: `the extension ${name}` }, diagnostics);
        diagnostics.throwIfAny();
        return value as OutputOf<Schema>;
      },
    };
  }
}
