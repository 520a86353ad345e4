/** The declared type of a method's parameter, or unknown where it cannot be seen, as on a private method. */
export type Declared<Target, Key, Index extends number> = Key extends keyof Target
  ? Target[Key] extends (...args: infer Args) => unknown
    ? `${Index}` extends keyof Args
      ? Args[Index]
      : unknown
    : unknown
  : unknown;

/**
 * A parameter decorator that does not compile unless the parameter can hold `Output`.
 *
 * The first signature applies only to a proven mismatch, and its return type is the error message. So whatever the
 * compiler cannot decide, such as a type parameter of the class, falls through to the second and is accepted.
 */
export interface SchemaDecorator<Output> {
  <Target, Key extends string | symbol, Index extends number>(
    target: Target & ([Output] extends [Declared<Target, Key, Index>] ? never : unknown),
    key: Key,
    index: Index,
  ): {
    error: "The schema's output does not fit the parameter's declared type";
    schemaGives: Output;
    parameterTakes: Declared<Target, Key, Index>;
  };
  (target: object, key: string | symbol | undefined, index: number): void;
}
