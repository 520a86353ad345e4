import { nativeForms, type Direction, type Json } from '../json-forms.js';
import type { AnySchema } from './standard-schema.js';

export interface Description extends Readonly<Record<Direction, Json>> {
  /** Whether validating may change a value, beyond filling defaults. True where the library does not say. */
  readonly transforms: boolean;
}

type Converter = Record<Direction, (options: { target: string; libraryOptions?: object }) => Json>;

/** Valibot's actions that keep a value's type. */
const SAME_TYPE = /^(trim|to_(lower|upper)_case|to_m(in|ax)_value|normalize|readonly|brand|flavor|(sort|filter)_items)/;

/**
 * Standard JSON Schema has no word for a date, a bigint or a file, and a library may throw at any custom check. These
 * options make the two best known ones describe what they can.
 */
const leniency: Readonly<Record<string, (io: Direction) => object>> = {
  valibot: (io) => ({
    errorMode: 'ignore',
    overrideSchema({ valibotSchema, jsonSchema }: { valibotSchema: ValibotItem; jsonSchema: Json }) {
      const form = formOf(valibotSchema.type);
      return form && { ...form, ...jsonSchema };
    },
    overrideAction: ({ valibotAction: { kind, type } }: { valibotAction: ValibotItem }) =>
      io === 'output' && kind === 'transformation' && !SAME_TYPE.test(type) ? {} : undefined,
  }),
  arktype: () => ({
    fallback: ({
      code,
      base,
      domain,
      proto,
      unit,
    }: {
      code: string;
      base: Json;
      domain?: string;
      unit?: unknown;
      proto?: { name: string };
    }) => ({
      ...formOf(domain ?? proto?.name.toLowerCase() ?? (code === 'unit' ? typeof unit : code)),
      ...base,
    }),
  }),
};

interface ValibotItem {
  readonly kind: string;
  readonly type: string;
}

function formOf(type: string): Json | undefined {
  // Left open, one would be sent unfiltered.
  if (type === 'set' || type === 'map') throw new TypeError('It has no JSON Schema.');
  if (/^(undefined|void|never)$/.test(type)) return { not: {} };
  if (type === 'date' || type === 'bigint') return nativeForms[type];
  return type === 'file' || type === 'blob' ? nativeForms.file : undefined;
}

/** What a schema says of itself through Standard JSON Schema. Undefined if it does not offer that, or cannot. */
export function describeStandard(schema: AnySchema): Description | undefined {
  const { vendor, jsonSchema } = schema['~standard'] as { vendor: string; jsonSchema?: Converter };
  const convert = (io: Direction, libraryOptions = leniency[vendor]?.(io)): Json => {
    const { $schema: _, ...json } = jsonSchema![io]({ target: 'draft-2020-12', libraryOptions });
    return json;
  };
  try {
    const [input, output] = [convert('input'), convert('output')];
    // A transform between like types shows in neither, so each library is asked in its own way.
    let transforms =
      vendor === 'arktype' ? JSON.stringify(Reflect.get(schema, 'json')).includes('"morphs"') : vendor !== 'valibot';
    const overrideAction = ({ valibotAction: { kind, type } }: { valibotAction: ValibotItem }): void => {
      transforms ||= kind === 'transformation' && !/^(readonly|brand|flavor)/.test(type);
    };
    if (vendor === 'valibot') convert('input', { errorMode: 'ignore', typeMode: 'ignore', overrideAction });
    const bare = (json: Json): string =>
      JSON.stringify(json, (key, value: unknown) => (key === 'default' || key === 'required' ? undefined : value));
    return { input, output, transforms: transforms || (vendor === 'valibot' && bare(input) !== bare(output)) };
  } catch {
    return undefined;
  }
}
