import type { ByteBuf } from '#http';
import type { ResponseEntity } from '../response/response-entity.js';
import type { DeferredBody } from '../response/deferred-body.js';
import type { InputOf, OutputOf, AnySchema } from '../../schema/standard/standard-schema.js';

declare global {
  /** The compile-time checks that a project has turned on. See `tymbal/strict`. */
  interface TymbalChecks {}
}

type Whole = Date | Uint8Array | Blob | ((...args: never[]) => unknown);
type Collection<Item> = readonly Item[] | ReadonlySet<Item>;
type At<Value, Key> = Value extends unknown ? (Key extends keyof Value ? Value[Key] : never) : never;
type ItemOf<Value> = Value extends Collection<infer Item> ? Item : never;

/**
 * What may be returned where a schema has this input and output. Each field may be either, since a transform takes the one
 * and a codec the other. What has `toJSON`, such as a date, may stand for a string.
 */
type Sendable<In, Out> = unknown extends In | Out ? unknown : Mixed<In, Out> | Mixed<Out, never>;

type Mixed<Value, Other> = Value extends string
  ? Value | (string extends Value ? { toJSON(): string } : never)
  : Value extends Whole
    ? Value
    : Value extends Collection<infer Item>
      ? readonly Sendable<Item, ItemOf<Other>>[] | ReadonlySet<Sendable<Item, ItemOf<Other>>>
      : Value extends ReadonlyMap<infer Key, infer Item>
        ? ReadonlyMap<Key, Sendable<Item, never>>
        : Value extends object
          ? { readonly [Key in keyof Value]: Sendable<Value[Key], At<Other, Key>> }
          : Value;

/** Results that are not values, and so say nothing of what they hold. */
type Unchecked = ByteBuf | Blob | Uint8Array | ArrayBuffer | { readonly bodyUsed: boolean } | DeferredBody;

/** Those of a method's results that do not fit. */
type Misfits<Result, Fit> = unknown extends Result
  ? never
  : Result extends Fit | Unchecked | ResponseEntity
    ? never
    : Result extends AsyncIterable<infer Item>
      ? Exclude<Item, Fit | Uint8Array | ByteBuf | { readonly data?: Fit; readonly event?: string }>
      : Result extends void
        ? undefined extends Fit
          ? never
          : Result
        : Result;

/** An entity may be an error or a redirect, with any body or none. But if no result fits, none is the success. */
type EntityMisfits<Result, Fit> = [Result] extends [ResponseEntity<infer Body>]
  ? [Exclude<Body, undefined>] extends [never]
    ? never
    : [Exclude<Body, undefined>] extends [Misfits<Exclude<Body, undefined>, Fit>]
      ? Body
      : never
  : never;

type ResultOf<Method> = Method extends (...args: never[]) => infer Result ? Awaited<Result> : unknown;
type Wrong<Method, In, Out> =
  Misfits<ResultOf<Method>, Sendable<In, Out>> | EntityMisfits<ResultOf<Method>, Sendable<In, Out>>;

/** A method decorator that does not compile unless the method's result fits. The first signature is the error message. */
export interface ResultDecorator<In, Out> {
  <Method>(
    target: object,
    key: string | symbol,
    descriptor: TypedPropertyDescriptor<Method> & ([Wrong<Method, In, Out>] extends [never] ? never : unknown),
  ): { error: "The method's result does not fit its `returns`"; returned: Wrong<Method, In, Out>; wanted: In };
  (target: object, key: string | symbol, descriptor: PropertyDescriptor): void;
}

/** The decorator for a mapping with this `returns`. */
export type Checked<S extends AnySchema> = TymbalChecks extends { readonly returns: true }
  ? ResultDecorator<InputOf<S>, OutputOf<S>>
  : MethodDecorator;
