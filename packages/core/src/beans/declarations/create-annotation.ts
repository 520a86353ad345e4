import { startupError } from '../../base/errors/startup-error.js';
import { Annotations, type MemberKey } from '../../base/metadata/annotations.js';
import type { Class } from '../../base/metadata/class.js';

/** A controller's method, as `ctx.route` names it. */
interface Route {
  readonly controller: Class;
  readonly handler: string | symbol;
}

/** A decorator of your own, which records one value on a class or a method. */
export interface Annotation<T = void> {
  (value: T): (target: object, key?: string | symbol, descriptor?: PropertyDescriptor) => void;
  /** The value on the method or else on the class, inherited ones too. The nearest wins. */
  of(type: Class, method?: string | symbol): T | undefined;
  /** The same for a request's route: `Roles.of(ctx.route)`. */
  of(route: Route | undefined): T | undefined;
  /** Whether the method or the class has the decorator, which `of` cannot tell for one without a value. */
  has(type: Class, method?: string | symbol): boolean;
  has(route: Route | undefined): boolean;
}

export interface AnnotationOptions {
  /** What messages call it, without the `@`. */
  readonly name?: string;
}

let reads = 0;
const lastReads = new WeakMap<object, number>();

/** Gives a test of whether an annotation has been asked for a value since this call. */
export function watchReads(): (annotation: object) => boolean {
  const before = reads;
  return (annotation) => (lastReads.get(annotation) ?? 0) > before;
}

/**
 * Makes a decorator for classes and methods, for aspects and interceptors to look for.
 *
 * @example
 * const Retry = createAnnotation<number>();
 * class Mailer { @Retry(3) send() {} }
 * Retry.of(Mailer, 'send'); // 3
 */
export function createAnnotation<T = void>({ name }: AnnotationOptions = {}): Annotation<T> {
  const values = (place: Class | Route | undefined, method: MemberKey | undefined): T[] => {
    lastReads.set(annotate, ++reads);
    if (place === undefined) return [];
    if (typeof place !== 'function') return values(place.controller, place.handler);
    return [...annotations.onClass(place), ...(method === undefined ? [] : annotations.onMethod(place, method))];
  };
  const annotate = (value: T, ...rest: unknown[]): ReturnType<Annotation<T>> => {
    if (rest.length > 0) {
      throw startupError(
        'TYMBAL_INVALID_BEAN',
        'An annotation is written with parentheses, and takes one value at most.',
      );
    }
    return (target, key, descriptor) => {
      if (typeof key === 'object') {
        throw startupError('TYMBAL_STANDARD_DECORATORS', 'An annotation was compiled as a standard decorator.');
      }
      if (key === undefined ? descriptor !== undefined : typeof descriptor?.value !== 'function') {
        const place = key === undefined ? 'a parameter' : String(key);
        throw startupError(
          'TYMBAL_INVALID_BEAN',
          `An annotation belongs on a class or a method, and ${place} is neither.`,
        );
      }
      annotations.add(target, key, value);
    };
  };
  const annotations: Annotations<T> = new Annotations<T>(name, annotate);
  return Object.assign(annotate, {
    of: (place: Class | Route | undefined, method?: MemberKey) => values(place, method).at(-1),
    has: (place: Class | Route | undefined, method?: MemberKey) => values(place, method).length > 0,
  });
}
