/** What a Standard Schema says of a value that it refuses. */
export interface StandardIssue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

export type StandardResult<Output = unknown> =
  { readonly value: Output; readonly issues?: undefined } | { readonly issues: readonly StandardIssue[] };

/** A schema of zod, valibot, ArkType or another library that follows standardschema.dev. */
export interface AnySchema<Output = unknown> {
  readonly '~standard': {
    readonly version: 1;
    readonly vendor: string;
    readonly validate: (value: unknown) => StandardResult<Output> | Promise<StandardResult<Output>>;
    readonly types?: { readonly input: unknown; readonly output: Output } | undefined;
  };
}

export type InputOf<S extends AnySchema> = NonNullable<S['~standard']['types']>['input'];
export type OutputOf<S extends AnySchema> = NonNullable<S['~standard']['types']>['output'];

export function isStandard(value: unknown): value is AnySchema {
  return typeof (value as Partial<AnySchema> | undefined)?.['~standard']?.validate === 'function';
}

export function pathOf({ path = [] }: StandardIssue): PropertyKey[] {
  return Array.from(path, (step) => (typeof step === 'object' ? step.key : step));
}
