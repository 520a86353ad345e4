import type { HttpResponse } from '#http';
import type { Logger } from 'pino';
import type { ExceptionHandlerTable, HandlerMethod } from './advice/handler-table.js';
import type { Container } from '../../beans/container/container.js';
import type { Context } from '../request/context.js';
import { ContextHost, type HostSettings } from '../request/host.js';
import { inspectable } from '../../base/errors/inspectable.js';
import type { Redaction } from '../../base/logging/redaction.js';
import { ClientGone } from '../../base/errors/client-gone.js';
import { HttpError } from '../../base/errors/http-error.js';
import { DeferredBody } from '../response/deferred-body.js';
import { problemResponse, setErrorHeaders, statusOf } from '../response/problem.js';
import { render, renderHead } from '../response/render.js';
import { unwrap } from '../response/unwrap.js';

import { isStreamed } from '../response/streams/body-stream.js';
import { EventStream, type ServerEvent } from '../response/streams/event-stream.js';
import { adoptStream, openStream } from '../response/streams/open-stream.js';
import { EVENT_STREAM } from '../response/streams/pump.js';
import type { Sender } from './sender.js';
import type { Methods } from './invocation.js';
import { isAbort, proceed, type ValueStep } from './step.js';
import { Returns } from '../response/returns.js';

/** They describe the answer that the handler had in mind, and would be wrong on an error. */
const REPRESENTATION_HEADERS = [
  'content-type',
  'content-length',
  'content-encoding',
  'content-disposition',
  'content-range',
  'cache-control',
  'etag',
  'last-modified',
  'location',
];

export interface ResponderParts {
  readonly log: Logger;
  readonly settings: HostSettings;
  readonly redaction: Redaction;
  readonly container: Container;
  readonly exceptionHandlers: ExceptionHandlerTable;
  readonly sender: Sender;
}

/** Gives each request exactly one answer: its result, an exception handler's, or a problem document. */
export class Responder extends ContextHost<Context> {
  readonly #parts: ResponderParts;
  #refused = 0;
  #refusalLoggedAt = 0;

  constructor(parts: ResponderParts) {
    super(parts.log, parts.settings);
    this.#parts = parts;
  }

  readonly answer: ValueStep = (ctx, result) => {
    if (isStreamed(result)) this.#answerStreamed(ctx, result as AsyncIterable<unknown> | DeferredBody);
    else this.#parts.sender.send(ctx, render(ctx, result));
  };

  /** Never throws. An error inside an exception handler is answered without asking the handlers again. */
  fail(ctx: Context, thrown: unknown): void {
    ctx.bind(() => {
      try {
        this.#fail(ctx, inspectable(thrown) ?? new Error(`A handler threw ${String(thrown)}.`));
      } catch (failure) {
        this.#logFailure(ctx, inspectable(failure));
        if (ctx.state !== 'answered') this.#parts.sender.send(ctx, problemResponse(ctx, undefined));
      }
    })();
  }

  #fail(ctx: Context, error: unknown): void {
    if (ctx.state === 'answered') return ctx.log.error({ err: error }, 'A request failed after it had been answered');
    const handler = ctx.state === 'open' ? this.#handlerFor(ctx, error) : undefined;
    ctx.state = 'failed';
    ctx.error ??= error;
    ctx.responseType = undefined;
    for (const name of REPRESENTATION_HEADERS) ctx.responseHeaders?.delete(name);
    if (handler === undefined) return this.#sendProblem(ctx, error);
    try {
      ctx.chosenStatus = handler.status ?? statusOf(error);
      setErrorHeaders(ctx, error);
      const bean = this.#parts.container.provider(handler.owner)() as Methods;
      proceed(ctx, bean[handler.key]!(error, ctx), (_, result) => this.#answerHandled(ctx, result, handler));
    } catch (failure) {
      this.fail(ctx, failure);
    }
  }

  #answerStreamed(ctx: Context, result: AsyncIterable<unknown> | DeferredBody): void {
    if (result instanceof DeferredBody) {
      return proceed(ctx, result.open(ctx), (_, opened) => this.answer(ctx, unwrap(ctx, opened)));
    }
    const type = ctx.responseHeaders?.get('content-type');
    if (type === undefined && EVENT_STREAM.test(ctx.responseType ?? '')) {
      return this.#answerStreamed(ctx, new EventStream(result as AsyncIterable<ServerEvent>));
    }
    const opening = openStream(ctx, adoptStream(ctx, result), EVENT_STREAM.test(type ?? ''));
    proceed(ctx, opening, (_, stream) => this.#parts.sender.send(ctx, renderHead(ctx, stream), stream.body));
  }

  #handlerFor(ctx: Context, error: unknown): HandlerMethod | undefined {
    if (error instanceof ClientGone) return undefined;
    const { exceptionHandlers } = this.#parts;
    if (ctx.route !== undefined) return exceptionHandlers.find(ctx.route.controller, error);
    // A catch-all for `Error` should not turn every 404 into its 500.
    return error instanceof HttpError ? exceptionHandlers.findExact(HttpError) : undefined;
  }

  #answerHandled(ctx: Context, result: unknown, handler: HandlerMethod): void {
    const body = unwrap(ctx, result);
    if (result === undefined && ctx.status === statusOf(ctx.error)) {
      return this.#sendProblem(ctx, ctx.error);
    }
    if (ctx.status >= 500) this.#logFailure(ctx, ctx.error);
    const returns = Returns.of(handler.returns) ?? Returns.declared(ctx);
    proceed(ctx, returns === undefined ? body : returns.result(ctx, body), this.answer);
  }

  #sendProblem(ctx: Context, thrown: unknown): void {
    const error = isAbort(ctx, thrown) ? ctx.abortReason : thrown;
    if (statusOf(error) >= 500) this.#logFailure(ctx, error);
    let response: HttpResponse;
    try {
      response = problemResponse(ctx, error);
    } catch (failure) {
      this.#logFailure(ctx, failure);
      response = problemResponse(ctx, undefined);
    }
    this.#parts.sender.send(ctx, response);
  }

  #logFailure(ctx: Context, error: unknown): void {
    const request = { method: ctx.method, path: this.#parts.redaction.path(ctx) };
    if (!(error instanceof HttpError && error.status === 503))
      return ctx.log.error({ err: error, ...request }, 'A request failed');
    // Under overload a line for every refusal would only add to it.
    this.#refused++;
    if (Date.now() - this.#refusalLoggedAt < 1000) return;
    ctx.log.warn({ ...request, refused: this.#refused }, '%s', error.message);
    this.#refusalLoggedAt = Date.now();
    this.#refused = 0;
  }
}
