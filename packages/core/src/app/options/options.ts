import type { TlsOptions } from 'node:tls';
import type { ChannelPipeline } from '#http';
import type { Logger, LoggerOptions } from 'pino';
import type { BeanFactory } from '../../beans/factories/bean-factory.js';
import type { ConfigOptions } from '../../config/load-config.js';
import type { Extension } from '../../extension/extension.js';
import type { Executor, RemoteExecutor } from '../../offload/executor.js';
import type { FeatureOptions } from './features.js';
import type { Class } from '../../base/metadata/class.js';
import type { Limits } from '../../base/limits.js';
import type { PoolOptions } from '../../offload/pool/pool-options.js';
import type { Middleware } from '../../web/transport/node/middleware.js';
import type { Versioning } from '../../web/routing/variants.js';
import type { ScanFolder } from '../../beans/scanning/selection.js';

/** The options of `createApp`. */
export interface AppOptions extends FeatureOptions {
  /** Exactly these classes, and no others. Without it, every decorated class that has been loaded. */
  readonly components?: readonly Class[];
  /** Folders whose modules are imported first. A relative one is relative to the calling module. */
  readonly scan?: ScanFolder | readonly ScanFolder[];
  /** A prefix for every route. */
  readonly rootPath?: string;
  /** Chooses among routes that have a `version`, by a header. */
  readonly versioning?: Versioning;
  /** The `etag` option of every route that does not set its own. */
  readonly etag?: boolean;
  /** Where configuration is read from, and which profiles are active. */
  readonly config?: ConfigOptions;
  /** The address, where `listen` names none. The default is loopback. */
  readonly host?: string;
  /**
   * Makes `listen` serve from this many processes, or with `true` from one a core. Each runs the program as far as
   * `listen`, which resolves only in the first process, the primary.
   */
  readonly cluster?: boolean | number;
  /** pino's options, a pino logger, or false for silence. */
  readonly logger?: LoggerOptions | Logger | false;
  /** Overrides the bean factory that the application's dependencies choose. */
  readonly beanFactory?: BeanFactory | (new () => BeanFactory) | 'prototype';
  /** Where routes without `@Offload` run: `event-loop` (the default), `pool`, or a name in `executors`. */
  readonly executor?: 'event-loop' | 'pool' | (string & {});
  /** Executors of your own, by the name that `@Offload` uses. */
  readonly executors?: Readonly<Record<string, Executor | RemoteExecutor>>;
  readonly pool?: Partial<PoolOptions>;
  /** Called with the pipeline of each new connection, or HTTP/2 stream. What it adds sits between `http` and `dispatcher`. */
  readonly pipeline?: (pipeline: ChannelPipeline) => unknown;
  /**
   * What `listen` serves on: Tymbal's own codec on Node's sockets, the same on `@tymbal/native`, or `app.handler` on a
   * `node:http` server. The default is the second if the application depends on that package, and else the first.
   */
  readonly transport?: 'tymbal' | 'native' | 'node';
  /** How many threads make the native transport's system calls. With 0, the default, the event loop does. */
  readonly ioThreads?: number;
  /** Express-style functions, such as helmet, run in order before the dispatcher. Implies `transport: 'node'`. */
  readonly middleware?: readonly Middleware[];
  /** Serves https, with the options of `tls.createServer`: at least `key` and `cert`, or `pfx`. */
  readonly tls?: TlsOptions;
  /** HTTP/2 beside HTTP/1.1. On by default with `tls`; without, `true` serves it in cleartext by prior knowledge. */
  readonly http2?: boolean;
  readonly limits?: Partial<Limits>;
  readonly extensions?: readonly Extension[];
  /** Signs cookies: 32 random characters or more. Of a list, the first signs and all verify. */
  readonly cookieSecret?: string | readonly string[];
  /** Makes `currentRequest()` work. */
  readonly requestContext?: boolean;
  /** Whether SIGTERM and SIGINT close a listening application and then exit; true by default. */
  readonly signals?: boolean;
}
