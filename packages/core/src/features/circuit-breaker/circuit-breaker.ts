import { optionRules } from '../../base/index.js';
import type { Extension, ExtensionSetup } from '../../extension/index.js';
import { currentRequest } from '../../web/index.js';
import { AsyncAnnotation, type MethodMarker } from '../async-annotation.js';
import { Breaker, type State } from './breaker.js';
import { guard } from './guard.js';

export interface BreakerOptions {
  /** How many failures in a row open it; 5 by default. An `HttpError` below 500 is no failure, nor is a client's leaving. */
  readonly failures?: number;
  /** Milliseconds until one call is let through as a trial; 30,000 by default. */
  readonly openFor?: number;
}

/** Outermost, so that a call counts once however often it is tried. */
const DEPTH = 0;

const breakers = new AsyncAnnotation<BreakerOptions>('CircuitBreaker', DEPTH, {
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

export function circuitBreakers(): Extension {
  return {
    name: 'circuit-breakers',
    configure(app) {
      if (!breakers.used) return;
      breakers.addTo(app, ({ label, annotation: { failures = 5, openFor = 30_000 } }) => {
        app.trackRequests();
        const breaker = new Breaker({ failures, openFor }, reporter(app, label));
        return (call) => guard(breaker, () => call.proceed(), currentRequest());
      });
    },
  };
}

function reporter(app: ExtensionSetup, label: string): (from: State, to: State) => void {
  const count = (state: State, amount: number): void => {
    const labels = { method: label, state };
    app.measure({ name: 'tymbal_circuit_breakers', help: 'Breakers in each state.', labels, amount });
  };
  count('closed', 1);
  count('open', 0);
  count('half-open', 0);
  return (from, to) => {
    count(from, -1);
    count(to, 1);
    app.log[to === 'open' ? 'warn' : 'info']('The circuit breaker of %s is %s', label, to);
  };
}
