import type { MemberKey } from '../../base/metadata/annotations.js';
import type { JoinPoint } from './join-point.js';

export type Around = (call: JoinPoint) => unknown;

/** One wrapper of one method, with the value of the annotation that asked for it. */
export interface Layer {
  readonly around: Around;
  readonly annotation?: unknown;
}

type Invoke = (args: readonly unknown[]) => unknown;

/**
 * The one way in which a method is wrapped: for aspects, an extension's advice, the built-in annotations and `@Offload`.
 * The wrapper is set on the instance itself. No proxy stands between, so `#private` members work; and no prototype
 * changes, so other instances of the class are untouched. `layers` begin with the outermost. Gives the way to undo it.
 */
export function wrapMethod(target: object, key: MemberKey, label: string, layers: readonly Layer[]): () => void {
  const own = Object.getOwnPropertyDescriptor(target, key);
  const original = Reflect.get(target, key) as Function;
  const method = String(key);
  const wrap = (next: Invoke, { around, annotation }: Layer): Invoke => {
    return (args) => around({ target, method, args, annotation, proceed: (given = args) => next(given) });
  };
  const invoke = layers.reduceRight(wrap, (args) => Reflect.apply(original, target, args));
  const value = (...args: unknown[]): unknown => invoke(args);
  if (!Reflect.defineProperty(target, key, { value, writable: true, configurable: true })) {
    throw new Error(`${label} cannot be advised, because the instance is frozen or sealed.`);
  }
  return () => {
    if (own === undefined) Reflect.deleteProperty(target, key);
    else Reflect.defineProperty(target, key, own);
  };
}
