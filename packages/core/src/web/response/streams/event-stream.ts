import type { Context } from '../../request/context.js';
import type { RequestContext } from '../../request/request-context.js';
import { DeferredBody } from '../deferred-body.js';
import type { StreamSource } from './body-stream.js';
import { adoptStream, filterPiece } from './open-stream.js';
import { firstOrIdle } from './opening.js';
import { stringify } from '../../../base/text/stringify.js';
import { isOpen, resultsOf } from '../../../schema/shape.js';
import { isDuration } from '../../../base/option-checks.js';

/** One server-sent event. `data` that is not a string is sent as JSON. */
export interface ServerEvent {
  readonly data?: unknown;
  readonly event?: string;
  /** Comes back in `Last-Event-ID` when the client reconnects. */
  readonly id?: string | number | bigint;
  /** Milliseconds that the client waits before it reconnects. */
  readonly retry?: number;
}

export interface EventStreamOptions {
  /** Sent first: the milliseconds that the client waits before it reconnects. */
  readonly retry?: number;
  /** Milliseconds of silence after which a comment keeps proxies from closing the stream; 15,000 by default, and 5,000 under Bun. */
  readonly heartbeat?: number | false;
}

const FIELDS = ['data', 'event', 'id', 'retry'];

/** Bun closes a connection that is quiet for about 10 s, unless `app.fetch` is given the server and can forbid that. */
const HEARTBEAT = process.versions.bun === undefined ? 15_000 : 5000;

/**
 * Server-sent events, as a route's result on any verb. A string stands for `{ data }`.
 *
 * @example return new EventStream(this.prices.watch(ctx.signal), { retry: 2000 });
 */
export class EventStream extends DeferredBody {
  readonly #events: AsyncIterable<ServerEvent | string>;
  readonly #retry: number | undefined;
  readonly #heartbeat: number | false;

  constructor(events: AsyncIterable<ServerEvent | string>, { retry, heartbeat = HEARTBEAT }: EventStreamOptions = {}) {
    super();
    if (heartbeat !== false && !isDuration(heartbeat))
      throw new RangeError('heartbeat must be milliseconds, or false.');
    this.#events = events;
    this.#retry = retry;
    this.#heartbeat = heartbeat;
  }

  /** @internal */
  override get source(): AsyncIterable<unknown> {
    return this.#events;
  }

  /** @internal */
  open(ctx: RequestContext): unknown {
    const context = ctx as Context;
    ctx.setHeader('content-type', 'text/event-stream; charset=utf-8');
    if (!context.responseHeaders!.has('cache-control')) ctx.setHeader('cache-control', 'no-cache');
    ctx.setHeader('x-accel-buffering', 'no'); // nginx would hold events back until its buffer fills.
    const frames = new Frames(context, adoptStream(context, this.#events), this.#heartbeat, this.#retry);
    return { framed: true, [Symbol.asyncIterator]: () => frames };
  }
}

/** An iterator by hand: racing one long-pending `next` against every heartbeat would retain each race. */
class Frames implements AsyncIterator<string> {
  readonly #ctx: Context;
  readonly #source: StreamSource;
  readonly #heartbeat: number | false;
  #opening: string | undefined;
  #pulling = false;
  #ready: (() => IteratorResult<string>) | undefined;
  #wake: (() => void) | undefined;

  constructor(ctx: Context, source: StreamSource, heartbeat: number | false, retry: number | undefined) {
    this.#ctx = ctx;
    this.#source = source;
    this.#heartbeat = heartbeat;
    // Some proxies and clients show nothing of a response until its body begins.
    this.#opening = retry === undefined ? ':\n\n' : formatEvent({ retry });
  }

  async next(): Promise<IteratorResult<string>> {
    const opening = this.#opening;
    this.#opening = undefined;
    this.#pull();
    if (opening !== undefined) await firstOrIdle(this.#ctx, this.#wait(false));
    else if (this.#ready === undefined) await this.#wait(this.#heartbeat);
    const ready = this.#ready;
    if (ready === undefined) return { done: false, value: opening ?? ':\n\n' };
    const step = ready();
    if (step.done) return opening === undefined ? step : { done: false, value: opening };
    this.#ready = undefined;
    return { done: false, value: (opening?.startsWith('retry') ? opening : '') + step.value };
  }

  async return(): Promise<IteratorResult<string>> {
    this.#settle(() => ({ done: true, value: undefined }));
    return { done: true, value: undefined };
  }

  #pull(): void {
    if (this.#pulling || this.#ready !== undefined) return;
    this.#pulling = true;
    this.#read().then(
      (step) => this.#settle(() => step),
      (error: unknown) =>
        this.#settle(() => {
          throw error;
        }),
    );
  }

  async #read(): Promise<IteratorResult<string>> {
    const step = await this.#source.next();
    if (step.done) return step;
    const event = checked(step.value);
    const data = event.data === undefined ? undefined : await filterPiece(this.#ctx, event.data);
    const mark = isMistakable(this.#ctx, data) ? STRING_MARK : '';
    return { done: false, value: mark + formatEvent({ ...event, data }) };
  }

  #settle(ready: () => IteratorResult<string>): void {
    this.#pulling = false;
    this.#ready = ready;
    this.#wake?.();
  }

  async #wait(time: number | false): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.#wake = resolve;
      if (time !== false) timer = setTimeout(resolve, time);
    });
    clearTimeout(timer);
  }
}

/** A comment, which browsers ignore. It tells the generated client not to read the event's data as JSON. */
const STRING_MARK = ':string\n';
const BEGINS_AS_JSON = /^\s*([-\d"[{]|true|false|null)/;

/** Whether data is a string that looks like JSON, on a route that declares both strings and other values. */
function isMistakable({ route }: Context, data: unknown): boolean {
  if (typeof data !== 'string' || route?.returns === undefined || route.textual !== 'sometimes') return false;
  // Under an open schema, it may be JSON that the method has written itself.
  return BEGINS_AS_JSON.test(data) && !resultsOf(route.returns).some(isOpen);
}

function checked(given: unknown): ServerEvent {
  const fields = typeof given === 'string' ? { data: given } : given;
  if (typeof fields !== 'object' || fields === null || Object.keys(fields).some((key) => !FIELDS.includes(key))) {
    throw new TypeError(
      `An event is a string, or an object with only ${FIELDS.join(', ')}. Put your value in \`data\`.`,
    );
  }
  return fields;
}

function formatEvent({ data, event, id, retry }: ServerEvent): string {
  if (retry !== undefined && !(Number.isInteger(retry) && retry >= 0)) {
    throw new TypeError("An event's retry must be a whole number of milliseconds.");
  }
  let frame = line('event', event) + line('id', id) + line('retry', retry);
  // A client dispatches only events that have data.
  const text = typeof data === 'string' ? data : data !== undefined ? stringify(data) : event && '';
  for (const part of text?.split(/\r\n|\r|\n/) ?? []) frame += `data: ${part}\n`;
  return `${frame}\n`;
}

function line(name: string, value: string | number | bigint | undefined): string {
  if (value === undefined) return '';
  if (/[\r\n\0]/.test(String(value))) throw new TypeError(`An event's ${name} cannot hold a line break or a NUL.`);
  return `${name}: ${value}\n`;
}
