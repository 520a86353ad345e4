import type * as zod from 'zod';
import libraries from '#core-libraries';
import { ignore } from '../../base/errors/ignore.js';
import type { Json } from '../json-forms.js';
import { declareResult, definitionOf, isSchema, surfaceOf, type Schema } from '../shape.js';
import { describeStandard } from './describe.js';
import { outlineOf } from './outline.js';
import type { AnySchema, StandardResult } from './standard-schema.js';
import { compileProjection } from '../results/projection.js';

// Another library's schema is stood in for by a zod schema of the same structure, so that everything else in this part
// reads one kind of definition. Validation stays with the library.

/** What a stand-in stands for. */
export interface Foreign {
  readonly schema: AnySchema;
  readonly json: Json;
  /** Whether the schema may take a value that its stand-in refuses. */
  readonly forgives: boolean;
}

const foreigners = new WeakMap<Schema, Foreign>();
const zodOf = (): typeof zod.z => (libraries.zod() as typeof zod).z;

export function foreignOf(schema: Schema): Foreign | undefined {
  return foreigners.get(schema);
}

/** A schema for values that come in. */
export function adopt(schema: AnySchema): Schema {
  if (isSchema(schema)) return schema;
  const { input: json = {}, forgives = true } = describeStandard(schema, 'request') ?? {};
  const outline = outlineOf(zodOf(), json, 'request');
  const standIn = takesNothing(schema) ? outline.optional() : outline;
  foreigners.set(standIn, { schema, json, forgives });
  return standIn;
}

/** A schema for results. Throws if it does not say which fields may leave. */
export function adoptResult(schema: AnySchema): zod.ZodType {
  if (isSchema(schema)) return schema as zod.ZodType;
  const description = describeStandard(schema, 'result');
  if (description === undefined) {
    const { vendor } = schema['~standard'];
    const remedy =
      'jsonSchema' in schema['~standard']
        ? 'Its converter failed on it: declare the fields that may be sent, in types that JSON has'
        : vendor === 'valibot'
          ? 'Wrap it in toStandardJsonSchema from @valibot/to-json-schema'
          : 'Use zod 4 here';
    throw new TypeError(`this ${vendor} schema gives no Standard JSON Schema, so it cannot filter a result. ${remedy}`);
  }
  const z = zodOf();
  const { input, output, transforms, forgives, stages = [], stripping = schema, documented = output } = description;
  // Outlining is what refuses a part that is not described.
  for (const stage of stages) outlineOf(z, stage, 'result');
  const given = outlineOf(z, input, 'result');
  // Inside the transform, and not piped after it: a value that fits only the output may have skipped a mask.
  const made = outlineOf(z, output, 'result');
  const filter = compileProjection(made);
  const run = (value: unknown, context: zod.RefinementCtx): unknown => {
    const take = (result: StandardResult): unknown =>
      result.issues ? context.addIssue('It does not fit') : filter(result.value);
    const result = stripping['~standard'].validate(value);
    return result instanceof Promise ? result.then(take) : take(result);
  };
  const transformed = given.transform(run);
  // Whether a result may be null is read from the input, which says nothing of what a transform makes.
  const mayBeNull = surfaceOf(made).some((node) => definitionOf(node).type === 'nullable');
  if (!mayBeNull) declareResult(transformed.out, made);
  const outline = transforms ? transformed : given;
  const standIn = input['default'] === undefined && takesNothing(schema) ? outline.optional() : outline;
  foreigners.set(standIn, { schema, json: documented, forgives });
  return standIn;
}

/** JSON Schema has no word for an optional value, so the schema is asked. */
function takesNothing(schema: AnySchema): boolean {
  try {
    const result = schema['~standard'].validate(undefined);
    if (!(result instanceof Promise)) return result.issues === undefined;
    result.catch(ignore);
    return /^(optional|nullish)$/.test(String(Reflect.get(schema, 'type')));
  } catch {
    return false;
  }
}
