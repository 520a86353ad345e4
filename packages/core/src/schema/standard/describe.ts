import type { Json } from '../json-forms.js';
import { describeArkType } from './arktype.js';
import type { Convert, Description, Purpose } from './description.js';
import { markUndescribed } from './probe.js';
import type { AnySchema } from './standard-schema.js';
import { describeValibot } from './valibot.js';

type Converter = Record<'input' | 'output', (options: { target: string; libraryOptions?: object }) => Json>;

function converterOf(schema: AnySchema): Convert {
  const { jsonSchema } = schema['~standard'] as { jsonSchema?: Converter };
  return (io, libraryOptions) => {
    const { $schema: _, ...json } = jsonSchema![io]({ target: 'draft-2020-12', libraryOptions });
    return json;
  };
}

/**
 * What a schema says of itself through Standard JSON Schema. Undefined if it does not offer that, or cannot. That standard
 * has no word for a date, a bigint or a file, and a library may throw at any custom check, so the two best known ones are
 * each asked in their own way.
 */
export function describeStandard(schema: AnySchema, purpose: Purpose): Description | undefined {
  const { vendor } = schema['~standard'];
  const convert = converterOf(schema);
  try {
    if (vendor === 'valibot') return describeValibot(convert, purpose);
    if (vendor === 'arktype') return describeArkType(schema, converterOf, purpose);
    const input = convert('input');
    const output = purpose === 'result' ? markUndescribed(schema, input, convert('output')) : convert('output');
    return { input, output, transforms: true, forgives: true };
  } catch {
    return undefined;
  }
}
