import { checkOptions, signatureOf, StartupError, type OptionRule } from '../base/index.js';
import { createAnnotation, type Advice, type Annotation } from '../beans/index.js';
import type { ExtensionSetup } from '../extension/index.js';
import type { MethodMarker } from './method-marker.js';

export type { MethodMarker };

/** They lie inside every aspect, so that a cache's hit cannot skip an aspect's check of permission. */
const INSIDE_ASPECTS = 1_000_000;

/** A decorator for async methods, whose value is checked at start-up. */
export class AsyncAnnotation<Options extends object> {
  /** Until it is, its feature adds and imports nothing. */
  used = false;
  readonly annotation: Annotation<Options>;
  readonly #name: string;
  readonly #depth: number;
  readonly #rules: { readonly [Key in keyof Options]-?: OptionRule };

  /** Of two on one method, that with the greater `depth` is nearer to the method. */
  constructor(
    name: string,
    depth: number,
    rules: { readonly [Key in keyof Options]-?: OptionRule },
    repeatable = false,
  ) {
    this.annotation = createAnnotation({ name, on: 'method', repeatable });
    this.#name = name;
    this.#depth = depth;
    this.#rules = rules;
  }

  mark(options: Options, ...stray: unknown[]): MethodMarker {
    this.used = true;
    // `createAnnotation` takes further arguments for a sign of missing parentheses.
    return (this.annotation as (...args: unknown[]) => MethodMarker)(options, ...stray);
  }

  addTo(app: ExtensionSetup, advise: Advice<Options>['advise'], needs?: Advice['needs'], depth = this.#depth): void {
    app.addAdvice({
      decorator: this.annotation,
      order: INSIDE_ASPECTS + depth,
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
