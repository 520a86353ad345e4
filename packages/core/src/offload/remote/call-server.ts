import type { Logger } from 'pino';
import type { Container } from '../../beans/container/container.js';
import { Context } from '../../web/request/context.js';
import { ContextHost, type HostSettings } from '../../web/request/host.js';
import { aroundStep, type Filter } from '../../web/dispatch/filter.js';
import { binderFor, invocationStep } from '../../web/dispatch/invocation.js';
import type { Step, ValueStep } from '../../web/dispatch/step.js';
import { stringify } from '../../base/text/stringify.js';
import { isData } from '../../web/response/render.js';
import { discard } from '../../web/response/unwrap.js';
import { isStreamed } from '../../web/response/streams/body-stream.js';

import { multipartReader } from '../../web/request/multipart/multipart.js';
import { routeKey, type WebDefinition } from '../../web/routing/web-definition.js';
import { packAttributes, RemoteAttributes } from './attributes.js';
import { CallExchange } from './call-exchange.js';
import { continueTrace, traceIds } from './continue-trace.js';
import { cannotCross, obstacleIn, ownBytes } from './crossing.js';
import type { ErrorCodec } from './error-codec.js';
import type { Call, Reply } from './messages.js';
import { ignore } from '../../base/errors/ignore.js';
import type { RemoteCall, RemoteReply } from '../../web/dispatch/calls.js';
import type { Isolation } from '../../base/isolation.js';

type Outcome = Pick<Reply, 'json' | 'value' | 'error'>;

class CallContext extends Context {
  readonly reply: (reply: Reply) => void;

  constructor(call: Call, host: ContextHost<Context>, reply: (reply: Reply) => void) {
    super(new CallExchange(call), host);
    this.id = call.id;
    this.path = call.path;
    this.pathValues = call.pathValues;
    this.customValues = call.customValues;
    this.chosenStatus = call.status;
    this.responseType = call.responseType;
    if (call.attributes !== undefined) this.attributes = new RemoteAttributes(call.attributes);
    if (call.parts !== undefined) {
      this.parts = call.parts;
      if (call.body === undefined) this.takeBody(multipartReader);
    }
    this.wantsValue = call.wantsValue;
    this.reply = reply;
  }
}

/** A call that is running. */
export interface ServedCall {
  /** Never rejects: an error travels inside the reply. */
  readonly reply: Promise<RemoteReply>;
  /** Aborts the handler's `ctx.signal`. */
  abort(): void;
  /** The same, for another reason than that the client has left, such as a deadline. */
  abort(reason: Error): void;
}

/** Runs a call. On the pool, one that still runs after `timeout` milliseconds is ended. */
export interface ServeCall {
  (call: RemoteCall, timeout?: number): ServedCall;
  /** How many calls can run at once, where the pool bounds that. */
  readonly capacity?: number;
}

/** The far side of a remote invocation: runs calls on this thread's own beans. */
export class CallServer extends ContextHost<Context> {
  readonly #errors: ErrorCodec;
  readonly #filter: Filter | undefined;
  readonly #isolated: Isolation;
  readonly #routes = new Map<string, { readonly route: WebDefinition; readonly run: Step }>();

  constructor(
    log: Logger,
    settings: HostSettings,
    errors: ErrorCodec,
    filter: Filter | undefined,
    isolated: Isolation,
  ) {
    super(log, settings);
    this.#isolated = isolated;
    this.#filter = filter;
    this.#errors = errors;
  }

  async add(route: WebDefinition, container: Container): Promise<void> {
    const run = invocationStep(route, await binderFor(route, this.limits), container, succeed);
    this.#routes.set(routeKey(route), { route, run: this.#filter ? aroundStep(this.#filter, run) : run });
  }

  serve(call: RemoteCall): ServedCall {
    return this.#isolated((failure) => this.#serve(call, failure));
  }

  #serve(call: RemoteCall, failure: Error | undefined): ServedCall {
    let resolve!: (reply: Reply) => void;
    const reply = new Promise<Reply>((settle) => (resolve = settle));
    const ctx = new CallContext(call as Call, this, resolve);
    try {
      if (failure !== undefined) throw failure;
      const target = this.#routes.get(call.route);
      if (target === undefined) throw new Error(`This worker has no route ${call.route}.`);
      ctx.route = target.route;
      if (call.trace === undefined) target.run(ctx);
      else {
        ctx.log.setBindings(traceIds(call.trace));
        continueTrace(call.trace, this.log, () => target.run(ctx)).catch((error: unknown) => this.fail(ctx, error));
      }
    } catch (error) {
      this.fail(ctx, error);
    }
    const abort = (reason?: unknown): void => {
      // As an event's listener it is given the event.
      if (reason instanceof Error) ctx.abort(reason);
      ctx.onGone(true);
    };
    return { reply, abort };
  }

  readonly answer: ValueStep = succeed;

  fail(ctx: Context, error: unknown): void {
    settle(ctx, { error: this.#errors.pack(error) });
  }
}

const succeed: ValueStep = (ctx, result) => {
  if (isStreamed(result)) {
    discard(ctx, result);
    throw cannotCross(`The result of ${routeKey(ctx.route!)}`, 'a stream');
  }
  if (result instanceof Uint8Array) return settle(ctx, { value: ownBytes(result) });
  if (!isData(result)) return settle(ctx, { value: result });
  if (!ctx.wantsValue) return settle(ctx, { json: stringify(result) });
  settle(ctx, { value: obstacleIn(result) === undefined ? result : JSON.parse(stringify(result)) });
};

function settle(ctx: Context, { json, value, error }: Outcome): void {
  ctx.state = 'answered';
  for (let cleanUp; (cleanUp = ctx.takeCleanUp()) !== undefined;) void Promise.resolve().then(cleanUp).catch(ignore);
  (ctx as CallContext).reply({
    failed: error !== undefined,
    status: ctx.chosenStatus,
    headers: ctx.responseHeaders === undefined ? [] : [...ctx.responseHeaders],
    attributes: ctx.hasAttributes ? packAttributes(ctx.attributes) : undefined,
    json,
    value,
    error,
  });
}
