import { setTimeout } from 'node:timers/promises';
import { optionRules, UnitOfWork, type Class } from '../../base/index.js';
import type { Extension } from '../../extension/index.js';
import { currentRequest } from '../../web/index.js';
import { AsyncAnnotation, type MethodMarker } from '../async-annotation.js';
import { isClientFault } from '../client-fault.js';
import { hasUnknownCommit } from '../doubt.js';

export interface RetryOptions {
  /** How many calls in all; 3 by default. */
  readonly attempts?: number;
  /** Milliseconds before the second call; 100 by default. Each wait doubles, up to 30 s, and gets up to half more at random. */
  readonly delay?: number;
  /** The errors to try again after: by class, or by a test. By default, all but an `HttpError` below 500. */
  readonly on?: Class<Error> | readonly Class<Error>[] | ((error: unknown) => boolean);
}

const LONGEST_WAIT = 30_000;
/** Node takes a longer time for 1 ms. */
const LONGEST_TIMER = 2 ** 31 - 1;

/** Inside a circuit breaker, and outside a transaction, so that each attempt has its own. */
const DEPTH = 1;

const retryable = new AsyncAnnotation<RetryOptions>('Retryable', DEPTH, {
  attempts: optionRules.wholeNumber(1),
  delay: optionRules.delay,
  on: [
    (value) => [value].flat().every((one) => typeof one === 'function'),
    'an error class, a list of them, or a function',
  ],
});

/**
 * Calls an async method again when it fails, until its request is aborted or the application shuts down. An attempt whose
 * commit may have been saved is never repeated.
 *
 * @example @Retryable({ attempts: 5, on: ConnectError }) async fetchRates() {}
 */
export function Retryable(options?: RetryOptions): MethodMarker;
export function Retryable(options: RetryOptions = {}, ...stray: unknown[]): MethodMarker {
  return retryable.mark(options, ...stray);
}

function testOf(on: RetryOptions['on']): (error: unknown) => boolean {
  if (on === undefined) return (error) => !isClientFault(error);
  const isClass = (one: object): one is Class<Error> => one === Error || Reflect.get(one, 'prototype') instanceof Error;
  return (error) =>
    [on].flat().some((one) => (isClass(one) ? error instanceof one : (one as (error: unknown) => boolean)(error)));
}

function pauseAfter(attempt: number, delay: number): number {
  const doubled = delay * 2 ** Math.min(attempt - 1, 30);
  const capped = Math.min(doubled, Math.max(delay, LONGEST_WAIT));
  return Math.min(capped * (1 + Math.random() / 2), LONGEST_TIMER);
}

/** Resolves to whether the time passed with no signal aborted. `AbortSignal.any` would leak on one that lives for ever. */
async function waited(time: number, signals: readonly AbortSignal[]): Promise<boolean> {
  if (signals.some(({ aborted }) => aborted)) return false;
  const stop = new AbortController();
  const abort = (): void => stop.abort();
  for (const signal of signals) signal.addEventListener('abort', abort);
  const passed = await setTimeout(time, true, { signal: stop.signal }).catch(() => false);
  for (const signal of signals) signal.removeEventListener('abort', abort);
  return passed;
}

// Not cockatiel's retry policy, which sits out its whole delay after an abort.
export function retries(): Extension {
  return {
    name: 'retries',
    configure(app) {
      if (!retryable.used) return;
      retryable.addTo(app, ({ label, annotation: { attempts = 3, delay = 100, on } }) => {
        app.trackRequests();
        const repeats = testOf(on);
        const retry = {
          name: 'tymbal_retries_total',
          help: 'Calls that were tried again.',
          labels: { method: label },
          amount: 1,
        };
        return (call) => {
          let isInDoubt = false;
          const untilItWorks = async (): Promise<unknown> => {
            for (let attempt = 1; ; attempt++) {
              try {
                return await call.proceed();
              } catch (error) {
                isInDoubt ||= hasUnknownCommit(error);
                if (attempt === attempts || isInDoubt || !repeats(error)) throw error;
                const request = UnitOfWork.isAfterwards ? undefined : currentRequest();
                const signals = [app.closing, request?.signal ?? app.closing];
                if (!(await waited(pauseAfter(attempt, delay), signals)) || isInDoubt) throw error;
                app.measure(retry);
              }
            }
          };
          // Watched, since the method may catch a commit's error and throw another.
          return UnitOfWork.watch(untilItWorks, (outcome) => (isInDoubt ||= outcome === 'unknown'));
        };
      });
    },
  };
}
