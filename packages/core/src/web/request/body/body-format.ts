import { HttpError } from '../../../base/errors/http-error.js';
import { decoderFor } from '../../../base/text/charset.js';
import { takesFile } from './file-schema.js';
import { formType, isJson, isText, matchRange, multipartType, parseMediaType } from '../media-type.js';
import type { ParameterDefinition } from '../binding/parameter-definition.js';
import { isKeyed } from '../../../schema/kinds.js';
import { inputsOf, instanceClassOf, isList, isOpen } from '../../../schema/shape.js';
import { converterByType } from '../../../schema/text-values.js';

/** How a body is read. */
export type BodyFormat = 'json' | 'form' | 'text' | 'bytes';

/** What a body parameter can take. */
export interface BodyFormats {
  /** The format for a media type's essence, or undefined if the parameter cannot take it. */
  readonly choose: (type: string) => BodyFormat | undefined;
  /** Media types to suggest to a client that sent another. */
  readonly suggested: readonly string[];
}

/** What a body without a media type is taken for (RFC 9110, section 8.3). */
export const unlabelled = 'application/octet-stream';

const isBytes = (type: unknown): boolean => type === Buffer || type === Uint8Array;

/** What a route takes when it cannot do without a file. */
export const onlyMultipart: BodyFormats = {
  choose: (type) => (type === multipartType ? 'form' : undefined),
  suggested: [multipartType],
};

export function formatsOf(parameter: ParameterDefinition, consumes: readonly string[] | undefined): BodyFormats {
  const { schema, type } = parameter;
  const inputs = schema === undefined ? [] : inputsOf(schema);
  if (schema === undefined ? isBytes(type) : inputs.some((input) => isBytes(instanceClassOf(input)))) {
    return { choose: () => 'bytes', suggested: [] };
  }
  if (schema === undefined && type === String) return { choose: () => 'text', suggested: [] };

  const scalar = schema === undefined ? converterByType.has(type) : inputs.some((one) => !isKeyed(one) && !isList(one));
  const open = schema === undefined ? !scalar && type !== Array : inputs.some(isOpen);
  const form = open || inputs.some(isKeyed);
  const text = open || scalar;
  return {
    suggested: [
      ...(takesFile(parameter) ? [multipartType] : []),
      'application/json',
      ...(form ? [formType] : []),
      ...(text ? ['text/plain'] : []),
    ],
    choose(mediaType) {
      if (isJson(mediaType)) return 'json';
      if (mediaType === formType || mediaType === multipartType) return form ? 'form' : undefined;
      if (mediaType.startsWith('multipart/')) return undefined;
      if (text && isText(mediaType)) return 'text';
      if (open) return 'bytes';
      // A type that the route names outright, such as application/csp-report, is read in the way that can fit.
      if (consumes?.includes(mediaType)) return text ? 'text' : 'json';
      return undefined;
    },
  };
}

/** Makes the check that refuses a body with 415 from its `Content-Type` alone. `consumes` holds essences. */
export function contentTypeCheck(
  bodies: readonly BodyFormats[],
  consumes: readonly string[] | undefined,
): (contentType: string | undefined) => void {
  const expected = (consumes ?? bodies.find((body) => body.suggested.length > 0)?.suggested ?? []).join(', ');
  // A route's clients mostly send one spelling, so the last that passed is not parsed again.
  let passed: string | undefined | null = null;

  function refuse(contentType: string | undefined): HttpError {
    const sent = contentType ? `the media type ${JSON.stringify(contentType)}` : 'a body without a Content-Type';
    if (expected === '') return new HttpError(415, `This route cannot take ${sent}.`);
    return new HttpError(415, `This route cannot take ${sent}. It takes: ${expected}.`, {
      headers: { accept: expected },
    });
  }

  return (contentType) => {
    if (contentType === passed) return;
    const media = parseMediaType(contentType || unlabelled);
    if (media === undefined) throw refuse(contentType);
    if (consumes?.every((range) => matchRange(range, media.type) < 0)) throw refuse(contentType);
    for (const body of bodies) {
      const format = body.choose(media.type);
      if (format === undefined) throw refuse(contentType);
      if (format !== 'bytes') decoderFor(media.charset);
    }
    passed = contentType;
  };
}
