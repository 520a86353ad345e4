import type { output, ZodType } from 'zod';
import type { ChannelPipeline } from '#http';
import type { Logger } from 'pino';
import type { BeanDefinition } from '../beans/definition.js';
import type { Token } from '../beans/token.js';
import type { RequestContext } from '../web/request/request-context.js';
import type { Filter } from '../web/dispatch/filter.js';
import type { Executor, RemoteExecutor } from '../offload/executor.js';
import type { Class } from '../base/metadata/class.js';
import type { AddedBeanOptions } from '../beans/recipes/ready-made.js';
import type { ScheduleLock } from './schedule-lock.js';
import type { ServeCall } from '../offload/remote/call-server.js';
import type { Limits } from '../base/limits.js';
import type { WebDefinition } from '../web/routing/web-definition.js';
import type { Redaction } from '../base/logging/redaction.js';

import type { ApiDescription } from '../web/contract/api-description.js';
import type { AnySchema, OutputOf } from '../schema/standard/standard-schema.js';
import type { Measurement } from '../base/measurement.js';
import type { Annotation } from '../beans/declarations/create-annotation.js';
import type { Advice, Beans } from '../beans/aspects/advice.js';

/**
 * Adds a feature to an application. Each hook may be async, and one that throws before the port opens fails the start.
 *
 * @example
 * const version: Extension = {
 *   name: 'version',
 *   start: (app) => app.addRoute({ method: 'GET', path: '/version', handle: () => '1.4.0' }),
 * };
 */
export interface Extension {
  readonly name: string;
  /** Before the graph is checked: the time to add what beans and routes depend on. */
  configure?(app: ExtensionSetup): unknown;
  /** Once the beans exist, and before the port opens. */
  start?(app: ExtensionContext): unknown;
  /** Once `listen` or `start` has succeeded, and in only one process of a cluster: the time to begin timers. */
  lead?(): void;
  /** Once the port is open, in every process that serves it. What it throws fails the start. */
  listening?(app: ExtensionContext): unknown;
  /** Called by `app.work()`, after `start`: the time to begin taking calls from other processes. */
  work?(app: ExtensionContext): unknown;
  /**
   * Wraps each request, and each call that a thread or a worker serves, to give it an async context of its own. It must
   * call `proceed` at once, or that work fails. The pool's threads configure an extension that has it.
   */
  isolate?(proceed: () => void): void;
  /** Hears what any extension gives to `measure`, also on the pool's threads. */
  measured?(measurement: Measurement): void;
  /** Hears what any extension gives to `lockSchedules`. */
  lockWith?(open: () => Promise<ScheduleLock>): unknown;
  /** A check for the readiness probe of the `health` option: down if it throws, gives `false` or overruns. */
  ready?(signal: AbortSignal, app: ExtensionContext): unknown;
  /** First thing at shutdown, while everything still works: the time to have traffic sent elsewhere. */
  withdraw?(app: ExtensionContext): unknown;
  /** Once all have withdrawn, while the port is still open. Called in reverse order. */
  drain?(app: ExtensionContext): unknown;
  /** After the last request, and before the beans are destroyed. Called in reverse order, if `start` succeeded. */
  stop?(app: ExtensionContext): unknown;
}

/** JSON, by the rules and limits of requests and responses. */
interface JsonCodec {
  /** As `JSON.stringify`, with a bigint as a decimal string. */
  stringify(value: unknown): string;
  /** Makes a function that parses, converts and validates a text. That gives a promise only if the schema does, and fails with a 400. */
  reader(schema: AnySchema): Promise<(text: string) => unknown>;
}

/** How figures that each process keeps become those of a whole cluster. They must survive structured cloning. */
export interface ClusterTotals<Figures> {
  read(): Promise<Figures>;
  sum(parts: Figures[]): Promise<Figures>;
  /** What still counts of a process that has ended. */
  lasting(last: Figures): Figures;
}

interface ExtensionBasics {
  readonly log: Logger;
  readonly limits: Limits;
  /** The active profiles. */
  readonly profiles: readonly string[];
  /** Whether the test kit has started the application. */
  readonly isTest: boolean;
  /** Hides secrets in a request's path, query and headers, as all of Tymbal's own logs and traces do. */
  readonly redaction: Redaction;
  readonly json: JsonCodec;
  /** Reads configuration. A value that the schema refuses stops the start. */
  config<Schema extends ZodType>(key: string, schema: Schema): output<Schema>;
  config<Schema extends AnySchema>(key: string, schema: Schema): OutputOf<Schema>;
}

/** What an extension can do in `configure`. */
export interface ExtensionSetup extends ExtensionBasics {
  /** Adds a class as if `components` had named it. */
  addComponent(type: Class): void;
  /** Adds a ready-made bean. */
  addBean<T>(token: Token<T>, value: T): void;
  /** The same, for one that calls the beans which have an annotation. A thread that needs it then builds those too. */
  addBean<T>(token: Token<T>, value: T, options: { readonly uses: Pick<Annotation<unknown>, 'methods'> }): void;
  addBean<T>(token: Token<T>, value: T, options: AddedBeanOptions<T>): void;
  /** Is given each singleton that has an annotation on a method, once its hooks have run. `type` is its real class. */
  eachBean(annotation: Pick<Annotation<unknown>, 'methods'>, visit: (type: Class, bean: object) => void): void;
  /** Wraps the methods that have an annotation, as an aspect would. */
  addAdvice<Value>(advice: Advice<Value>): void;
  /** For use once every extension is configured, as in `advise`. Beans can be built from the start on. */
  readonly lookUp: Beans;
  /** Turns `currentRequest()` on. It can be called until the beans have been built. */
  trackRequests(): void;
  /** Aborts when the shutdown begins. */
  readonly closing: AbortSignal;
  /** Has the shutdown wait for some work before it destroys the beans. */
  waitUntil(work: Promise<unknown>): void;
  /** The same, with what the log calls the work if the deadline passes first. */
  waitUntil(work: Promise<unknown>, name: string): void;
  /** Adds to a figure of the `metrics` option, if that is on. */
  measure(measurement: Measurement): void;
  /** Gives a function that sums the figures of every process. Undefined outside a cluster. One call for each extension. */
  sumAcrossCluster<Figures>(totals: ClusterTotals<Figures>): (() => Promise<Figures>) | undefined;
  /** Adds an executor for `@Offload(name)`. */
  addExecutor(name: string, executor: Executor | RemoteExecutor): void;
}

/** A route that is a function, not a controller's method. */
export interface ExtensionRoute {
  readonly method: string;
  /** A pattern, which gets the application's `rootPath` unless `absolute` is set. */
  readonly path: string;
  readonly absolute?: boolean;
  /** Whether the application's interceptors guard it; true by default. Their `after` hooks never see its result. */
  readonly intercepted?: boolean;
  /** A catch-all, such as static files: other verbs on its paths get 404 and not 405. */
  readonly fallback?: boolean;
  /** A class whose decorators, such as `@UseInterceptors`, count as this route's controller's. */
  readonly controller?: Class;
  /** Returns what a controller's method would. `variables` are the decoded values of the path's. */
  handle(ctx: RequestContext, variables: Readonly<Record<string, string>>): unknown;
}

/** What an extension can do in `start`. */
export interface ExtensionContext extends ExtensionBasics {
  readonly beans: readonly BeanDefinition[];
  /** The route table so far. */
  readonly routes: readonly WebDefinition[];
  /** All of the application's extensions, built-in ones too. */
  readonly extensions: readonly Extension[];
  /** The executors by name. The event loop is not one of them. */
  readonly executors: ReadonlyMap<string, Executor | RemoteExecutor>;
  get<T>(token: Token<T>): T;
  addRoute(route: ExtensionRoute): void;
  /** The interceptors that a request for this canonical path meets on a route. */
  interceptorsAt(route: WebDefinition, path: string): readonly Class[];
  /** What the controllers' routes take and give, in OpenAPI's terms. */
  describeRoutes(): Promise<ApiDescription>;
  addFilter(filter: Filter): void;
  /** As the `pipeline` option. */
  addPipeline(initialize: (pipeline: ChannelPipeline) => unknown): void;
  /** The receiving end of a `RemoteExecutor`: a function that runs, on this process's beans, calls for its routes. */
  serveCalls(executor: string): Promise<ServeCall>;
  /** Decides which instance runs each `exclusive` job. `open` is called only if there is such a job. */
  lockSchedules(open: () => Promise<ScheduleLock>): Promise<void>;
  /** With `fallback`, it is opened once all extensions have started, and only if no other has given a lock. */
  lockSchedules(open: () => Promise<ScheduleLock>, options: { readonly fallback?: boolean }): Promise<void>;
}
