import { HttpError, optionRules } from '../../base/index.js';
import type { Extension } from '../../extension/index.js';
import { AsyncAnnotation, type MethodMarker } from '../async-annotation.js';
import { isClientFault } from '../client-fault.js';

export interface BreakerOptions {
  /** How many failures in a row open it; 5 by default. An `HttpError` below 500 is no failure. */
  readonly failures?: number;
  /** Milliseconds until one call is let through as a trial; 30,000 by default. */
  readonly openFor?: number;
}

const breakers = new AsyncAnnotation<BreakerOptions>('CircuitBreaker', {
  failures: optionRules.wholeNumber(1),
  openFor: optionRules.duration,
});

/**
 * Stops calling an async method that keeps failing. While the breaker is open, a call is a 503 with `Retry-After`.
 *
 * @example @CircuitBreaker({ failures: 5, openFor: 10_000 }) async charge(card: Card) {}
 */
export function CircuitBreaker(options?: BreakerOptions): MethodMarker;
export function CircuitBreaker(options: BreakerOptions = {}, ...stray: unknown[]): MethodMarker {
  return breakers.mark(options, ...stray);
}

/** In the order of cockatiel's `CircuitState`. */
const STATES = ['closed', 'open', 'half-open'];

export function circuitBreakers(): Extension {
  return {
    name: 'circuit-breakers',
    async configure(app) {
      if (!breakers.used) return;
      const { circuitBreaker, ConsecutiveBreaker, handleAll } = await import('cockatiel');
      breakers.addTo(app, ({ label, annotation: { failures = 5, openFor = 30_000 } }) => {
        const policy = circuitBreaker(handleAll, { halfOpenAfter: openFor, breaker: new ConsecutiveBreaker(failures) });
        const count = (state: string, amount: number): void =>
          app.measure({
            name: 'tymbal_circuit_breakers',
            help: 'Breakers in each state.',
            labels: { method: label, state },
            amount,
          });
        let [state, trialAt] = ['closed', 0];
        for (const each of STATES) count(each, each === state ? 1 : 0);
        policy.onStateChange((next) => {
          count(state, -1);
          count((state = STATES[next]!), 1);
          if (state === 'open') trialAt = Date.now() + openFor;
          app.log[state === 'open' ? 'warn' : 'info']('The circuit breaker of %s is %s', label, state);
        });
        return async (call) => {
          // cockatiel would have callers wait for the trial, which may be slow.
          if (state === 'half-open' || (state === 'open' && Date.now() < trialAt)) {
            const seconds = Math.max(1, Math.ceil((trialAt - Date.now()) / 1000));
            throw new HttpError(503, 'A service that this request needs is failing.', {
              headers: { 'retry-after': String(seconds) },
            });
          }
          let outcome: Promise<unknown> | undefined;
          let timer: NodeJS.Timeout | undefined;
          const judged = policy.execute(() => {
            outcome = (async () => call.proceed())();
            // A refusal shows that the other side works. A trial that hangs must not keep the next one out for ever.
            const verdict = outcome.catch((error: unknown) => isClientFault(error) || Promise.reject(error));
            if (state !== 'half-open') return verdict;
            return Promise.race([verdict, new Promise((_, reject) => (timer = setTimeout(reject, openFor).unref()))]);
          });
          await judged.catch((error: unknown) => outcome === undefined && Promise.reject(error));
          clearTimeout(timer);
          return outcome;
        };
      });
    },
  };
}
