import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Logger } from 'pino';
import type { Token } from '../beans/token.js';
import type { WebDefinition } from '../web/routing/web-definition.js';

/** What `createApp` returns. */
export interface Application {
  /** Where the application listens, such as `http://127.0.0.1:3000`. An error before `listen` has resolved. */
  readonly url: string;
  readonly port: number;
  /** The route table; empty until the application has started. */
  readonly routes: readonly WebDefinition[];
  readonly log: Logger;
  /**
   * A `node:http` request listener on the same dispatcher. Reading it starts the application, and requests wait for that.
   * Given `next`, as by Express, it passes on the paths that have no route.
   */
  readonly handler: (request: IncomingMessage, response: ServerResponse, next?: () => void) => void;
  /** A web `Request` to a `Response`, streamed both ways, for Bun, Deno and the like. The first call starts the application, if nothing has. */
  readonly fetch: (request: Request) => Promise<Response>;
  /** Checks and builds everything, without opening a port. Rejects with a `StartupError`. */
  start(): Promise<Application>;
  /** Starts the application and opens its port; 0 picks a free one, and a string with a slash is a Unix socket's path. Rejects with a `StartupError`. */
  listen(port?: number | string, host?: string): Promise<Application>;
  /** Starts the application as a worker, with no port and no schedules: it runs the calls that its extensions bring. */
  work(): Promise<Application>;
  /**
   * For scripts: starts the beans with no port, schedule or job, gives `work` the application, and closes it again.
   *
   * @example await app.run((app) => app.get(Importer).load('books.csv'));
   */
  run<Result>(work: (app: Application) => Result): Promise<Awaited<Result>>;
  /** Looks a bean up. */
  get<T>(token: Token<T>): T;
  /** Stops accepting, finishes the requests in flight, and then stops the executors and the beans. */
  close(): Promise<void>;
}
