import type { HttpResponse } from '#http';
import type { Context } from '../request/context.js';
import { problemResponse } from '../response/problem.js';
import { isAsyncIterable, type BodyStream } from '../response/streams/body-stream.js';
import { Pump } from '../response/streams/pump.js';
import type { Answer, Filter } from './filter.js';
import type { InFlight } from './in-flight.js';
import { isAbort } from './step.js';
import { isThenable } from '../../base/thenable.js';

/** Takes a finished response through the filters to the transport, and then ends the request. */
export class Sender {
  readonly #filters: readonly Filter[];
  readonly #inFlight: InFlight;

  constructor(filters: readonly Filter[], inFlight: InFlight) {
    this.#filters = filters.filter((filter) => filter.response !== undefined).reverse();
    this.#inFlight = inFlight;
  }

  /** Never throws. With `stream`, the response is only a head. */
  send(ctx: Context, response: HttpResponse, stream?: BodyStream): void {
    if (ctx.responseHeaders !== undefined) response.headers = ctx.responseHeaders;
    ctx.chosenStatus = response.status;
    ctx.state = 'answered';
    if (this.#filters.length === 0) return this.#transmit(ctx, response, stream);
    const { status, headers, contentType } = response;
    if (contentType !== undefined && !headers.has('content-type')) headers.set('content-type', contentType);
    ctx.responseHeaders = headers;
    this.#filter(ctx, response, { status, headers, body: stream ?? response.body }, 0);
  }

  #filter(ctx: Context, response: HttpResponse, answer: Answer, from: number): void {
    const fail = (error: unknown): void => {
      ctx.error ??= error;
      ctx.chosenStatus = 500;
      ctx.log.error({ err: error }, 'A filter failed on a response');
      this.#transmit(ctx, problemResponse(ctx, undefined), undefined);
    };
    try {
      for (let index = from; index < this.#filters.length; index++) {
        const outcome = this.#filters[index]!.response!(ctx, answer);
        if (isThenable(outcome))
          return void Promise.resolve(outcome).then(() => this.#filter(ctx, response, answer, index + 1), fail);
      }
    } catch (error) {
      return fail(error);
    }
    const { body } = answer;
    ctx.chosenStatus = response.status = answer.status;
    response.body = isAsyncIterable(body) ? undefined : body;
    this.#transmit(ctx, response, isAsyncIterable(body) ? body : undefined);
  }

  #transmit(ctx: Context, response: HttpResponse, stream: BodyStream | undefined): void {
    if (stream !== undefined) return this.#pump(ctx, response, stream);
    try {
      ctx.exchange.send(response);
    } catch (error) {
      ctx.log.error({ err: error }, 'A response could not be written');
      ctx.exchange.abort();
    }
    this.#inFlight.end(ctx);
  }

  #pump(ctx: Context, response: HttpResponse, stream: BodyStream): void {
    const pump = new Pump(ctx, response, (error) => {
      if (error !== undefined) {
        ctx.error ??= error;
        if (!isAbort(ctx, error)) ctx.log.error({ err: error }, 'A stream failed, and its connection was cut');
        ctx.abort(error instanceof Error ? error : new Error('The stream failed.'));
      }
      this.#inFlight.removeStream(pump);
      this.#inFlight.end(ctx);
    });
    void pump.run(response, stream);
    this.#inFlight.addStream(pump);
  }
}
