import { checkOptions, signatureOf, StartupError, type OptionRule } from '../base/index.js';
import { createAnnotation, type Advice, type Annotation } from '../beans/index.js';
import type { ExtensionSetup } from '../extension/index.js';
import type { MethodMarker } from './method-marker.js';

export type { MethodMarker };

/** From outside in. They lie inside every aspect, so that a cache's hit cannot skip an aspect's check of permission. */
const ORDER = ['CircuitBreaker', 'Retryable', 'CacheEvict', 'Cacheable', 'Transactional', 'innermost'] as const;

/** A decorator for async methods, whose value is checked at start-up. */
export class AsyncAnnotation<Options extends object> {
  /** Until it is, its feature adds and imports nothing. */
  used = false;
  readonly annotation: Annotation<Options>;
  readonly #name: (typeof ORDER)[number];
  readonly #rules: { readonly [Key in keyof Options]-?: OptionRule };

  constructor(
    name: (typeof ORDER)[number],
    rules: { readonly [Key in keyof Options]-?: OptionRule },
    repeatable = false,
  ) {
    this.annotation = createAnnotation({ name, on: 'method', repeatable });
    this.#name = name;
    this.#rules = rules;
  }

  mark(options: Options, ...stray: unknown[]): MethodMarker {
    this.used = true;
    // `createAnnotation` takes further arguments for a sign of missing parentheses.
    return (this.annotation as (...args: unknown[]) => MethodMarker)(options, ...stray);
  }

  addTo(app: ExtensionSetup, advise: Advice<Options>['advise'], needs?: Advice['needs'], place = this.#name): void {
    app.addAdvice({
      decorator: this.annotation,
      order: 1_000_000 + ORDER.indexOf(place),
      needs,
      advise: (target) => {
        const { type, method, label } = target;
        if (!signatureOf(type, method).isAsync) {
          throw StartupError.of('TYMBAL_NOT_ASYNC', `${label} has @${this.#name}, but is not an async method.`);
        }
        for (const options of this.annotation.all(type, method))
          checkOptions(`${label}: @${this.#name}`, options, this.#rules);
        return advise(target);
      },
    });
  }
}
