import { AsyncResource } from 'node:async_hooks';
import { HttpError } from '../../base/errors/http-error.js';
import { ignore } from '../../base/errors/ignore.js';
import { isThenable } from '../../base/thenable.js';
import type { Context } from '../request/context.js';
import { Returns } from '../response/returns.js';
import { discard, unwrap } from '../response/unwrap.js';
import { alreadyAnswered, Enclosure } from './enclosure.js';
import { replace } from './intercept.js';
import type { HandlerInterceptor, Proceed, Recording } from './interceptors/interceptor.js';
import { finalise, record, replay, replayable, whole } from './recording.js';
import { proceed, type Step, type ValueStep } from './step.js';

type Work = () => Promise<unknown>;

/**
 * Runs the `around` hooks of the request's interceptors, from the index `first` on, around the step that `invoke` makes.
 * A hook may be a field, so only a request's own instances can tell whether there is one.
 */
export function aroundHooksStep(first: number, invoke: (next: ValueStep) => Step, next: ValueStep): Step {
  const plain = invoke(next);
  let enclosed: Step | undefined;

  const callMethod = (ctx: Context): Promise<unknown> => {
    const enclosure = new Enclosure(ctx);
    enclosed ??= invoke((inner, result) => inner.enclosure?.succeed(result));
    enclosure.run(enclosed);
    return enclosure.outcome;
  };

  const enter = (ctx: Context, from: number): Promise<unknown> => {
    const index = nextAround(ctx, from);
    if (index === -1) return callMethod(ctx);
    const isOutermost = from === first;
    return new HookCall(ctx, ctx.interceptors![index]!, isOutermost, () => enter(ctx, index + 1)).run();
  };

  return (ctx) => {
    if (nextAround(ctx, first) === -1) return plain(ctx);
    ctx.wantsValue = true;
    // Exception handlers and `complete` hooks stay outside a hook's async context, whatever sets them off.
    ctx.scope ??= new AsyncResource('tymbal.request');
    let settle!: (outcome: Promise<unknown>) => void;
    const outcome = new Promise((resolve) => (settle = resolve));
    // After a timeout a hook may still hold something, and a shutdown must wait for it.
    ctx.onEnd(() => outcome.then(ignore, ignore));
    // Before the enclosure exists, which would take this for one of its own steps.
    proceed(ctx, outcome, next);
    settle(enter(ctx, first));
  };
}

function nextAround({ interceptors }: Context, from: number): number {
  for (let index = from; index < interceptors!.length; index++) {
    if (typeof interceptors![index]?.around === 'function') return index;
  }
  return -1;
}

/** One call of one hook. It ends when both the hook and what the hook has set going have ended. */
class HookCall {
  readonly #ctx: Context;
  readonly #interceptor: HandlerInterceptor;
  readonly #isOutermost: boolean;
  readonly #inside: Work;
  #started: Promise<unknown> | undefined;
  #hasReturned = false;
  /** Whether the inside failed while the hook could still hear of it. */
  #sawFailure = false;

  constructor(ctx: Context, interceptor: HandlerInterceptor, isOutermost: boolean, inside: Work) {
    this.#ctx = ctx;
    this.#interceptor = interceptor;
    this.#isOutermost = isOutermost;
    this.#inside = inside;
  }

  async run(): Promise<unknown> {
    const ctx = this.#ctx;
    let given: unknown;
    try {
      given = this.#interceptor.around!(ctx, this.#proceed());
      if (isThenable(given)) given = await given;
    } catch (error) {
      this.#hasReturned = true;
      await this.#started?.catch(ignore);
      throw error;
    }
    this.#hasReturned = true;
    if (this.#started === undefined) return this.#inPlace(given);

    let result: unknown;
    try {
      result = await this.#started;
    } catch (error) {
      if (this.#sawFailure && given !== undefined) return this.#inPlace(given);
      discard(ctx, given);
      throw error;
    }
    if (ctx.state !== 'open') return given ?? result;
    return given === result ? result : replace(ctx, result, given);
  }

  #proceed(): Proceed {
    const ctx = this.#ctx;
    const run: Work = () => this.#start(this.#inside);
    return Object.assign(run, {
      record: ({ final = false } = {}) => handled(final ? this.#recordFinal() : record(ctx, run)),
      replay: (recording: Recording) => this.#start(async () => replay(ctx, recording)),
    });
  }

  async #recordFinal(): Promise<Recording> {
    const ctx = this.#ctx;
    const isFinal = this.#isOutermost;
    const work: Work = async () => {
      const result = whole(ctx, await this.#inside());
      return isFinal ? finalise(ctx, result) : replayable(ctx, result);
    };
    return { ...(await record(ctx, () => this.#start(work))), isFinal };
  }

  #start(work: Work): Promise<unknown> {
    if (this.#started !== undefined) return this.#refuse('called proceed twice');
    if (this.#hasReturned) return this.#refuse('called proceed after it had returned');
    this.#started = this.#ctx.state === 'open' ? work() : Promise.reject(alreadyAnswered(this.#ctx));
    this.#started.catch(() => (this.#sawFailure = !this.#hasReturned));
    return this.#started;
  }

  /** The hook's own answer, which is taken as that of a `before`. */
  #inPlace(given: unknown): unknown {
    const ctx = this.#ctx;
    if (ctx.state !== 'open') return given;
    if (given === false) throw new HttpError(403);
    // To go on would skip what the hook is for, and a 204 would claim that the method had run.
    if (given === undefined || given === true) throw this.#mistake('neither gave a result of proceed nor answered');
    const body = unwrap(ctx, given);
    const declared = Returns.declared(ctx);
    return declared === undefined ? body : declared.result(ctx, body);
  }

  #refuse(fault: string): Promise<never> {
    return handled(Promise.reject(this.#mistake(fault)));
  }

  #mistake(fault: string): Error {
    return new Error(`The around hook of ${this.#interceptor.constructor?.name ?? 'an interceptor'} ${fault}.`);
  }
}

/** A hook that drops the promise must not end the process. */
function handled<T>(promise: Promise<T>): Promise<T> {
  promise.catch(ignore);
  return promise;
}
