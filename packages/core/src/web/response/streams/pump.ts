import type { HttpResponse } from '#http';
import type { Context } from '../../request/context.js';
import type { BodyStream } from './body-stream.js';
import { inspectable } from '../../../base/errors/inspectable.js';

export const EVENT_STREAM = /^text\/event-stream\b/i;

/** Sends a streamed response, reading its source no faster than the client takes it. */
export class Pump {
  /** `events` never end by themselves, and their clients reconnect. `sized` and `open` differ in declaring a length. */
  readonly kind: 'events' | 'sized' | 'open';
  readonly #ctx: Context;
  readonly #onEnd: (error: unknown) => void;
  #ended = false;

  /** `onEnd` is called once, with the error that cut the response if one did. */
  constructor(ctx: Context, response: HttpResponse, onEnd: (error: unknown) => void) {
    const { headers } = response;
    const events = EVENT_STREAM.test(headers.get('content-type') ?? response.contentType ?? '');
    this.kind = events ? 'events' : headers.has('content-length') ? 'sized' : 'open';
    this.#ctx = ctx;
    this.#onEnd = onEnd;
  }

  get ended(): boolean {
    return this.#ended;
  }

  async run(response: HttpResponse, body: BodyStream): Promise<void> {
    const ctx = this.#ctx;
    const { exchange } = ctx;
    const { status } = response;
    const declared = this.kind === 'sized' ? Number(response.headers.get('content-length')) : undefined;
    let sent = 0;
    try {
      response.streamed = true;
      exchange.send(response);
      // A client that has only closed its own side may still be reading a download, and a write will show if it is not.
      // Any other stream could wait for ever to find that out.
      ctx.onLost((reason) => this.cut(reason), this.kind === 'sized');
      if (ctx.method === 'HEAD' || status === 204 || status === 205 || status === 304) return this.finish();
      for await (const piece of body) {
        if (this.#ended) break;
        sent += declared === undefined ? 0 : Buffer.byteLength(piece);
        if (declared !== undefined && sent > declared) break;
        if (!exchange.write(piece)) await new Promise<void>((resolve) => (ctx.drainListener = resolve));
        if (this.#ended) break;
      }
      if (declared !== undefined && sent !== declared) {
        throw new Error(`The stream does not have the ${declared} bytes of its Content-Length.`);
      }
      this.finish();
    } catch (error) {
      this.cut(inspectable(error) ?? new Error('The stream failed.'));
    }
  }

  /** Ends the response as whole. */
  finish(): void {
    this.#end(() => this.#ctx.exchange.end(), undefined);
  }

  /** Ends it so that the client cannot take it for whole. */
  cut(error: unknown): void {
    this.#end(() => this.#ctx.exchange.abort(), error);
  }

  /** Ends it because the server is going, and tells its source. */
  stop(reason: Error): void {
    this.#ctx.abort(reason);
    if (this.kind === 'events') this.finish();
    else this.cut(reason);
  }

  #end(close: () => void, error: unknown): void {
    if (this.#ended) return;
    this.#ended = true;
    close();
    this.#ctx.onDrain();
    this.#onEnd(error);
  }
}
