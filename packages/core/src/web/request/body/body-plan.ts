import { formatsOf } from './body-format.js';
import { takesFile } from './file-schema.js';
import { multipartType } from '../media-type.js';
import type { ParameterDefinition } from '../binding/parameter-definition.js';
import { fieldName } from '../url-encoded.js';
import { fieldsOf, inputsOf, isList, isStructured } from '../../../schema/shape.js';
import { wantsFile } from '../../../schema/files.js';

/** What a route's parameters need of the body. */
export interface BodyPlan {
  readonly need: 'nothing' | 'whole' | 'stream';
  /** Whether a parameter looks for named values in a form. */
  readonly readsForm: boolean;
  /** Whether a multipart body is split into its parts, rather than handed over as it is. */
  readonly splitsMultipart: boolean;
  readonly takesFiles: boolean;
  /** The fields of a form whose schemas want more than one value. A part may give them as JSON. */
  readonly structured: ReadonlyMap<string, 'list' | 'object'>;
}

const verbsWithoutForm = ['GET', 'HEAD', 'OPTIONS', 'TRACE', 'CONNECT'];

export function planBody(parameters: readonly ParameterDefinition[], method: string): BodyPlan {
  const uses = (source: ParameterDefinition['source']): boolean => parameters.some((one) => one.source === source);
  if (uses('stream'))
    return { need: 'stream', readsForm: false, splitsMultipart: false, takesFiles: false, structured: new Map() };
  const takesFiles = parameters.some(takesFile);
  const readsForm =
    uses('part') || ((uses('query') || uses('params')) && !verbsWithoutForm.includes(method.toUpperCase()));
  const bodies = parameters.filter(({ source }) => source === 'body');
  const needed = readsForm || bodies.length > 0;
  const splitsMultipart = needed && bodies.every((body) => formatsOf(body, undefined).choose(multipartType) === 'form');
  return {
    need: needed ? 'whole' : 'nothing',
    readsForm,
    splitsMultipart,
    takesFiles,
    structured: new Map(parameters.flatMap(structuredFields)),
  };
}

function structuredFields({ source, name, schema }: ParameterDefinition): (readonly [string, 'list' | 'object'])[] {
  if (schema === undefined) return [];
  const fields =
    source === 'body' || source === 'params'
      ? fieldsOf(schema)
      : source === 'query' || source === 'part'
        ? [[fieldName(name), schema] as const]
        : [];
  return fields.flatMap(([key, field]) =>
    wantsFile(field) || !isStructured(field) ? [] : [[key, inputsOf(field).every(isList) ? 'list' : 'object'] as const],
  );
}
