import { inspect } from 'node:util';
import type { Schema as ZodSchema } from '../../schema/shape.js';
import { Annotations } from '../../base/metadata/annotations.js';
import type { Class } from '../../base/metadata/class.js';
import { injectionDecorator, type InjectionDecorator } from './injection.js';
import { onClass } from '../../base/metadata/placement.js';
import { registerComponent } from './registry.js';
import { StartupError } from '../../base/errors/startup-error.js';
import { adopt } from '../../schema/standard/adopt.js';
import { isStandard, type AnySchema, type OutputOf } from '../../schema/standard/standard-schema.js';

type At<Args, Index> = Index extends number ? (`${Index}` extends keyof Args ? Args[`${Index}`] : unknown) : unknown;

/** The declared type of a parameter or field, or unknown where it cannot be seen, as on a private field. */
type Declared<Target, Key, Index> = Key extends undefined
  ? Target extends abstract new (...args: infer Args) => unknown
    ? At<Args, Index>
    : unknown
  : Key extends keyof Target
    ? Index extends number
      ? Target[Key] extends (...args: infer Args) => unknown
        ? At<Args, Index>
        : unknown
      : Target[Key]
    : unknown;

/** Does not compile unless the parameter or field can hold `Output`. The first signature takes only a proven mismatch. */
export interface ValueDecorator<Output> {
  <Target, Key extends string | symbol | undefined, Index extends number | undefined = undefined>(
    target: Target & ([Output] extends [Declared<Target, Key, Index>] ? never : unknown),
    key: Key,
    index?: Index,
  ): {
    error: "The schema's output does not fit the declared type";
    schemaGives: Output;
    declared: Declared<Target, Key, Index>;
  };
  (target: object, key: string | symbol | undefined, index?: number): void;
}

/** The fields that a class declares with a type that cannot hold what the schema gives. */
type Misfits<Output, Instance> = {
  [Key in keyof Output & keyof Instance]-?: [Exclude<Output[Key], undefined>] extends [Instance[Key]] ? never : Key;
}[keyof Output & keyof Instance];

export const propertyBindings = new Annotations<{ readonly prefix: string; readonly schema: ZodSchema }>(
  'ConfigurationProperties',
  { needs: 'component' },
);

/**
 * Injects a value from the configuration, validated at start-up. Without a schema, the declared type is the schema. It
 * is required unless the schema, a parameter's default or a field's initialiser says otherwise.
 *
 * @example constructor(@Value('shop.page-size', z.int().positive()) private readonly pageSize = 20) {}
 */
export function Value(key: string): InjectionDecorator;
export function Value<Schema extends AnySchema>(key: string, schema: Schema): ValueDecorator<OutputOf<Schema>>;
export function Value(key: string, schema?: AnySchema): unknown {
  checkArguments('Value', key, schema, schema !== undefined);
  return injectionDecorator('Value', { key, schema: schema && adopt(schema) });
}

/**
 * Makes a bean whose fields are the configuration's values under a prefix, validated at start-up.
 *
 * @example
 * @ConfigurationProperties('shop', z.object({ pageSize: z.int().default(20) }))
 * class ShopProperties {
 *   readonly pageSize!: number;
 * }
 */
export function ConfigurationProperties<Schema extends AnySchema<object>>(
  prefix: string,
  schema: Schema,
): <Instance>(
  type: Class<Instance> &
    ([Misfits<OutputOf<Schema>, Instance>] extends [never]
      ? unknown
      : { fieldsThatDoNotFitTheSchema: Misfits<OutputOf<Schema>, Instance> }),
) => void {
  checkArguments('ConfigurationProperties', prefix, schema, true);
  return onClass('ConfigurationProperties', (type) => {
    propertyBindings.add(type, undefined, { prefix, schema: adopt(schema) });
    registerComponent(type, {});
  });
}

function checkArguments(name: string, key: unknown, schema: AnySchema | undefined, needsSchema: boolean): void {
  if (typeof key !== 'string' || key.includes('${')) {
    const given = inspect(key, { depth: 0 });
    throw StartupError.of('TYMBAL_INVALID_BEAN', `@${name} takes a plain key such as 'shop.page-size', not ${given}.`);
  }
  if (needsSchema && !isStandard(schema)) {
    throw StartupError.of(
      'TYMBAL_INVALID_BEAN',
      `The second argument of @${name}('${key}') is not a zod schema, nor another Standard Schema.`,
    );
  }
}
