import { pino, type Logger } from 'pino';
import type { Channel } from '#http';
import type { Application } from '../app/application.js';
import type { AppOptions } from '../app/options/options.js';
import { RunningApp } from '../app/running-app.js';
import type { Token } from '../beans/token.js';
import { callerUrl } from '../base/metadata/call-site.js';
import { createBootstrap } from '../web/transport/channel-server.js';
import { inlinePool } from './inline-pool.js';
import { memoryFetch, type TestRequestInit } from './memory-fetch.js';
import { channelPartsOf } from '../app/single-process.js';

export interface TestAppOptions extends AppOptions {
  /** Pairs of a token and what to inject in its place. The bean that is replaced is never built. */
  readonly overrides?: Iterable<readonly [Token, unknown]>;
  /** Runs `@Offload()` routes on real threads, where overrides do not apply. By default they run in this one. */
  readonly threads?: boolean;
}

export interface TestApp extends Application {
  /** As `fetch`, through the real codec and pipeline but with no port. It follows no redirect and decodes nothing. */
  fetch(target: string, init?: TestRequestInit): Promise<Response>;
}

class MemoryApp extends RunningApp implements TestApp {
  readonly #channels = new Set<Channel>();

  readonly fetch = (target: string, init: TestRequestInit = {}): Promise<Response> => {
    const bootstrap = createBootstrap(channelPartsOf(this.role.assembly!, this.request.options, this.log));
    return memoryFetch(
      (end) => {
        const channel = bootstrap.accept(end);
        this.#channels.add(channel);
        channel.closeFuture.addListener(() => this.#channels.delete(channel));
      },
      target,
      init,
    );
  };

  /** A response that the test never read must not hold the close up. */
  override close(): Promise<void> {
    for (const channel of this.#channels) channel.abort();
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
export function createTestApp({ overrides = [], threads, ...given }: TestAppOptions = {}): Promise<TestApp> {
  const options: AppOptions = {
    logger: misfitLog(),
    signals: false,
    ...given,
    cluster: false,
    config: { args: [], ...given.config },
    extensions: [...(threads ? [] : [inlinePool()]), ...(given.extensions ?? [])],
  };
  return new MemoryApp({ options, base: callerUrl(createTestApp), test: { overrides: [...overrides] } }).start();
}
