import { createServer } from 'node:http';
import type { Duplex } from 'node:stream';
import type { Logger } from 'pino';
import type { Application } from '../app/application.js';
import type { AppOptions } from '../app/options/options.js';
import { RunningApp } from '../app/running-app.js';
import type { Token } from '../beans/token.js';
import { callerUrl } from '../base/metadata/call-site.js';
import { createBootstrap } from '../web/transport/channel-server.js';
import { inlinePool } from './inline-pool.js';
import { memoryFetch, type TestRequestInit } from './memory-fetch.js';
import type { CheckedOverrides, Overrides } from './override-check.js';
import { channelPartsOf } from '../app/single-process.js';
import { pino } from '../base/logging/pino.js';

export interface TestAppOptions extends AppOptions {
  /** Pairs of a token and what to inject in its place. The bean that is replaced is never built. */
  readonly overrides?: Iterable<readonly [Token, unknown]>;
  /** Runs `@Offload()` routes on real threads, where overrides do not apply. By default they run in this one. */
  readonly threads?: boolean;
}

export interface TestApp extends Application {
  /** As `fetch`, through the real codec and pipeline but with no port. It follows no redirect and decodes nothing. */
  readonly fetch: (target: string | URL | Request, init?: TestRequestInit) => Promise<Response>;
}

class MemoryApp extends RunningApp implements TestApp {
  readonly #connections = new Set<Duplex>();
  #accept: ((end: Duplex) => unknown) | undefined;

  override get fetch(): TestApp['fetch'] {
    return this.#fetch;
  }

  readonly #fetch: TestApp['fetch'] = (target, init = {}) =>
    memoryFetch(
      (end) => {
        this.#connections.add(end.once('close', () => this.#connections.delete(end)));
        (this.#accept ??= this.#server())(end);
      },
      target,
      init,
    );

  #server(): (end: Duplex) => unknown {
    const { options } = this.request;
    const assembly = this.role.assembly!;
    if (options.middleware?.length) {
      const server = createServer({ maxHeaderSize: assembly.settings.limits.headSize }, this.handler);
      return (end) => server.emit('connection', end);
    }
    const bootstrap = createBootstrap(channelPartsOf(assembly, options, this.log));
    return (end) => bootstrap.accept(end);
  }

  /** A response that the test never read must not hold the close up. */
  override close(): Promise<void> {
    for (const connection of this.#connections) connection.destroy();
    return super.close();
  }
}

/** Says nothing, but that a result does not fit its `returns`: a test is the time to hear of that. */
function misfitLog(): Logger {
  const write = (line: string): void => {
    const { misfits, msg } = JSON.parse(line) as { misfits?: unknown; msg: string };
    if (misfits !== undefined) process.emitWarning(msg, 'TymbalWarning');
  };
  return pino({ level: 'warn' }, { write });
}

/**
 * Starts an application for a test: silent unless given a `logger`, and deaf to signals and command-line arguments.
 *
 * @example
 * const app = await createTestApp({ components: [Orders, Mailer], overrides: [[Mailer, fakeMailer]] });
 * const response = await app.fetch('/orders', { json: { sku: 'A-1' } });
 */
export function createTestApp<Pairs extends Overrides = Overrides>(
  options?: TestAppOptions & CheckedOverrides<Pairs>,
): Promise<TestApp>;
/**
 * Starts a copy of your own application, with all of its options but its `logger`. The one that you pass is not started:
 * while the copy is open, its `fetch`, `handler` and `get` lead to the copy.
 *
 * @example const test = await createTestApp(app, { overrides: [[Mailer, fakeMailer]] });
 */
export function createTestApp<Pairs extends Overrides = Overrides>(
  app: Application,
  options?: TestAppOptions & CheckedOverrides<Pairs>,
): Promise<TestApp>;
export function createTestApp(first: Application | TestAppOptions = {}, second: TestAppOptions = {}): Promise<TestApp> {
  const original = first instanceof RunningApp ? first : undefined;
  const { overrides = [], threads, ...given } = original === undefined ? (first as TestAppOptions) : second;
  const real = original?.request;
  const own = real?.options;
  const options: AppOptions = {
    ...own,
    logger: misfitLog(),
    signals: false,
    ...given,
    cluster: false,
    config: { args: [], ...own?.config, ...given.config, values: { ...own?.config?.values, ...given.config?.values } },
    extensions: [...(threads ? [] : [inlinePool()]), ...(given.extensions ?? own?.extensions ?? [])],
  };
  const base = real?.base ?? callerUrl(createTestApp);
  return new MemoryApp({ options, base, test: { overrides: [...overrides] } }, original).start();
}
