import { formatsOf } from './body-format.js';
import { takesFile } from './file-schema.js';
import { multipartType } from './media-type.js';
import type { ParameterDefinition } from './parameter-definition.js';

/** What a route's parameters need of the body. */
export interface BodyPlan {
  readonly need: 'nothing' | 'whole' | 'stream';
  /** Whether a parameter looks for named values in a form. */
  readonly readsForm: boolean;
  /** Whether a multipart body is split into its parts, rather than handed over as it is. */
  readonly splitsMultipart: boolean;
  readonly takesFiles: boolean;
}

const verbsWithoutForm = ['GET', 'HEAD', 'OPTIONS', 'TRACE', 'CONNECT'];

export function planBody(parameters: readonly ParameterDefinition[], method: string): BodyPlan {
  const uses = (source: ParameterDefinition['source']): boolean => parameters.some((one) => one.source === source);
  if (uses('stream')) return { need: 'stream', readsForm: false, splitsMultipart: false, takesFiles: false };
  const takesFiles = parameters.some(takesFile);
  const readsForm =
    uses('part') || ((uses('query') || uses('params')) && !verbsWithoutForm.includes(method.toUpperCase()));
  const bodies = parameters.filter(({ source }) => source === 'body');
  const needed = readsForm || bodies.length > 0;
  const splitsMultipart = needed && bodies.every((body) => formatsOf(body, undefined).choose(multipartType) === 'form');
  return { need: needed ? 'whole' : 'nothing', readsForm, splitsMultipart, takesFiles };
}
