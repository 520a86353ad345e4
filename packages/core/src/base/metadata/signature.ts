import type { MemberKey } from './annotations.js';
import type { Class } from './class.js';
import { declaredParameters, declaredResult } from './declared-types.js';
import { sourceParameters, type SourceParameter } from './source-parameters.js';

/** What a method declares. See {@link signatureOf}. */
export interface Signature {
  readonly parameters: readonly {
    /** Undefined where the parameter is destructured. A minifier may have changed it. */
    readonly name: string | undefined;
    /** Such as `Number` or a class. It is `Object` for an interface or a union, and undefined without `hasTypes`. */
    readonly type: unknown;
    /** Whether a call is known to be able to leave it out. A default or `...` shows that; a `?` is not recorded. */
    readonly optional: boolean;
  }[];
  /** The result's type. Undefined for `void`, where it is not written out, and without `hasTypes`. */
  readonly returns: unknown;
  /** Whether the method is `async`, or is declared to return a promise. An async generator is neither. */
  readonly isAsync: boolean;
  /** Whether the compiler recorded types. It does so for a method that has a decorator, with `emitDecoratorMetadata`. */
  readonly hasTypes: boolean;
}

/**
 * The parameters and the result that an instance method declares. An override that has no decorator has the types of the
 * method that it overrides.
 *
 * @example if (!signatureOf(type, method).isAsync) throw new TypeError('@Retry needs an async method.');
 */
export function signatureOf(type: Class, method: string | symbol): Signature {
  const prototype = type.prototype as object;
  const declared = declaredParameters(prototype, method);
  const written = once(() => writtenParameters(prototype, method));
  const parameters = once(() =>
    Array.from({ length: (declared ?? written()).length }, (_, index) => ({
      get name(): string | undefined {
        return written()[index]?.name;
      },
      type: declared?.[index]?.type,
      get optional(): boolean {
        return declared?.[index]?.optional === true || mayBeLeftOut(written()[index]);
      },
    })),
  );
  // Reading the source may load a parser, so it waits until someone asks for what only the source can tell.
  return {
    get parameters() {
      return parameters();
    },
    returns: declaredResult(prototype, method)?.type,
    isAsync: returnsPromise(prototype, method),
    hasTypes: declared !== undefined,
  };
}

/** The `isAsync` of a signature, for the holder of a method. */
export function returnsPromise(holder: object, key: MemberKey): boolean {
  return kindOf(Reflect.get(holder, key)) === 'AsyncFunction' || declaredResult(holder, key)?.type === Promise;
}

type FunctionKind = 'AsyncFunction' | 'GeneratorFunction' | 'AsyncGeneratorFunction';

/** Undefined for an ordinary function. */
export function kindOf(fn: unknown): FunctionKind | undefined {
  return (fn as { [Symbol.toStringTag]?: FunctionKind } | undefined)?.[Symbol.toStringTag];
}

function writtenParameters(prototype: object, key: MemberKey): readonly SourceParameter[] {
  const method: unknown = Reflect.get(prototype, key);
  return typeof method === 'function' ? (sourceParameters(method) ?? []) : [];
}

function mayBeLeftOut(parameter: SourceParameter | undefined): boolean {
  return parameter !== undefined && (parameter.hasDefault || parameter.rest);
}

function once<T extends object>(compute: () => T): () => T {
  let value: T | undefined;
  return () => (value ??= compute());
}
