import { Context } from '../request/context.js';
import type { Exchange } from '../request/exchange.js';
import { HttpError } from '../../base/errors/http-error.js';
import { canonicalPath } from '../routing/canonical-path.js';
import { parsePattern } from '../routing/pattern.js';
import { Router, SlashInRest } from '../routing/router.js';
import type { WebDefinition } from '../routing/web-definition.js';
import type { InFlight } from './in-flight.js';
import type { Responder } from './responder.js';
import type { Step } from './step.js';
import type { Isolation } from '../../base/isolation.js';

interface CompiledRoute {
  readonly definition: WebDefinition;
  readonly run: Step;
  readonly fallback: boolean;
}

/** Takes each request from a transport to its route. */
export class Dispatcher {
  readonly #routes = new Router<CompiledRoute>();
  #router = this.#routes;
  #unmatched: Step;
  readonly #responder: Responder;
  readonly #inFlight: InFlight;
  readonly #isolated: Isolation;

  /** `filtered` puts the application's filters around a step. */
  constructor(responder: Responder, inFlight: InFlight, filtered: (step: Step) => Step, isolated: Isolation) {
    this.#isolated = isolated;
    this.#responder = responder;
    this.#inFlight = inFlight;
    this.#unmatched = filtered((ctx) => this.#answerUnmatched(ctx));
  }

  add(definition: WebDefinition, run: Step, fallback = false): void {
    this.#router.add(definition.method, parsePattern(definition.path), { definition, run, fallback });
  }

  /** Adds routes that share the verb and path of `first`. A request that fits none of them fails as one of `first`'s. */
  addVariants(
    first: WebDefinition,
    choose: (ctx: Context) => WebDefinition,
    steps: ReadonlyMap<WebDefinition, Step>,
  ): void {
    this.add(first, (ctx) => {
      try {
        ctx.route = choose(ctx);
      } catch (error) {
        ctx.error = error;
        return this.#unmatched(ctx);
      }
      steps.get(ctx.route)!(ctx);
    });
  }

  /** From now on every request gets 503. A server that is not ours may go on sending them. */
  refuseAll(): void {
    this.#router = new Router();
    this.#unmatched = (ctx) => {
      ctx.state = 'failed'; // Exception handlers are beans, and may be gone.
      throw new HttpError(503, 'The server is shutting down.', { headers: { connection: 'close' } });
    };
  }

  /** With a `failure`, answers a request that failed before it got here, which filters and exception handlers see. Never throws. */
  dispatch(exchange: Exchange, failure?: Error): void {
    // Requests share a connection, and behind a proxy so do users.
    this.#isolated((fault) => this.#run(exchange, failure ?? fault));
  }

  #run(exchange: Exchange, failure: Error | undefined): void {
    const ctx = new Context(exchange, this.#responder);
    this.#inFlight.begin();
    ctx.error = failure;
    try {
      const route =
        failure === undefined ? (this.#router.findExact(exchange.method, ctx.path) ?? this.#match(ctx)) : undefined;
      if (route === undefined) return this.#unmatched(ctx);
      ctx.route = route.definition;
      route.run(ctx);
    } catch (error) {
      this.#responder.fail(ctx, error);
    }
  }

  /** Whether some route has this target's path. Runs nothing, and never throws. */
  knows(method: string, target: string): boolean {
    let path: string | undefined;
    try {
      if (target[0] !== '/') return false;
      path = canonicalPath(target.split('?', 1)[0]!);
      if (this.#routes.find(method, path, []) !== undefined) return true;
      return this.#routes.allowed(path, (route) => !route.fallback).length > 0;
    } catch {
      return path !== undefined; // A route's variable is malformed, and the 400 is ours to give.
    }
  }

  #match(ctx: Context): CompiledRoute | undefined {
    if (ctx.path[0] !== '/') return undefined;
    const values: string[] = [];
    ctx.pathValues = values;
    try {
      ctx.path = canonicalPath(ctx.path);
      const route = this.#find(ctx, values);
      if (route === undefined) ctx.nearPattern = this.#router.findAny(ctx.path)?.definition.path;
      return route;
    } catch (error) {
      ctx.error = error; // Thrown again once the filters have seen the request.
      return undefined;
    }
  }

  /**
   * Generated clients escape the slashes in a rest, which the handler will take for separators. So the request is routed,
   * and guarded, as if they were not escaped. A fallback, such as static files, has no such clients.
   */
  #find(ctx: Context, values: string[]): CompiledRoute | undefined {
    try {
      return this.#router.find(ctx.method, ctx.path, values);
    } catch (error) {
      if (!(error instanceof SlashInRest) || (error.target as CompiledRoute).fallback) throw error;
      if (/\/\.{1,2}(\/|$)/.test(error.plainPath)) throw error;
      values.length = 0;
      ctx.path = canonicalPath(error.plainPath);
      return this.#router.find(ctx.method, ctx.path, values);
    }
  }

  #answerUnmatched(ctx: Context): void {
    const { method, path } = ctx;
    if (ctx.error !== undefined) throw ctx.error;
    // RFC 9110, 9.3.7: `OPTIONS *` asks about the server as a whole.
    if (path === '*' && method === 'OPTIONS') return this.#responder.answer(ctx, undefined);
    if (path[0] !== '/') throw new HttpError(400, 'The request target is not a path.');
    const allow = this.#router.allowed(path, (route) => !route.fallback).join(', ');
    if (allow === '') throw new HttpError(404, 'No route has this path.');
    if (method !== 'OPTIONS') throw new HttpError(405, `This path takes ${allow}.`, { headers: { allow } });
    ctx.setHeader('allow', allow);
    this.#responder.answer(ctx, undefined);
  }
}
