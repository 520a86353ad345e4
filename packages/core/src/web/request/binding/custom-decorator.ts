import type { MayFit, Refuse } from '../../../base/may-fit.js';
import type { Declared } from './schema-decorator.js';

/** What a decorator from `createParamDecorator` is under `tymbal/strict`. It does not compile on a parameter that cannot hold a `Value`. */
export interface CheckedParameterDecorator<Value> {
  <Target extends object, Key extends string | symbol | undefined, Index extends number>(
    target: Target,
    key: Key,
    index: Index &
      Refuse<
        Exclude<MayFit<Value, Declared<Target, Key, Index>>, true>,
        {
          error: "The decorator's value does not fit the parameter's declared type";
          decoratorGives: Value;
          parameterTakes: Declared<Target, Key, Index>;
        }
      >,
  ): void;
}

export type CustomDecorator<Value> = TymbalChecks extends { readonly parameters: true }
  ? CheckedParameterDecorator<Awaited<Value>>
  : ParameterDecorator;
