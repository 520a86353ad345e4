import { HttpError } from '../../../base/errors/http-error.js';
import type { Limits } from '../../../base/limits.js';
import type { BindingInput } from '../binding/binding-input.js';
import { unlabelled, type BodyFormat, type BodyFormats } from './body-format.js';
import { decoderFor, decodeText, decodeUtf8, type Decoder } from '../../../base/text/charset.js';
import { parseJson } from '../../../base/text/parse-json.js';
import { formType, parseMediaType } from '../media-type.js';
import type { ParameterDefinition } from '../binding/parameter-definition.js';
import { reject } from '../../../schema/rejection.js';
import { allowsAbsence } from '../../../schema/shape.js';
import { converterByType, Malformed } from '../../../schema/text-values.js';
import { noFields, parseForm, toObject, type Fields } from '../url-encoded.js';
import type { Reader } from '../binding/value-reader.js';
import { Validator } from '../../../schema/validator.js';
import { objectExpander } from '../../../schema/nested-keys.js';

type BodyBinder = (value: unknown, format: BodyFormat) => unknown;

const noBytes = Buffer.alloc(0);

/** The fields of a form body; none for any other body. */
export function readForm(input: BindingInput, limit: number): Fields {
  const { body, multipart } = input;
  if (multipart !== undefined) return multipart.fields;
  if (body === undefined || body.length === 0) return noFields;
  const contentType = input.header('content-type');
  if (contentType === undefined || contentType === 'application/json') return noFields;
  if (contentType === formType) return parseForm(body, undefined, limit);
  const media = parseMediaType(contentType);
  return media?.type === formType ? parseForm(body, media.charset, limit) : noFields;
}

/** `curl -d` labels any body as a form, and JSON would be read as one field with a long name and no value. */
function refuseJson(body: Buffer): void {
  const text = body.toString().trim();
  if (!/^\{.*\}$|^\[\s*(?:[{["\]]|[^=]*\]$)/s.test(text) || text.startsWith('[]=')) return;
  const detail = `The body looks like JSON, but its Content-Type is ${formType}. Send Content-Type: application/json.`;
  throw new HttpError(415, detail, { headers: { accept: 'application/json' } });
}

function bySchema({ schema }: ParameterDefinition, limits: Limits): BodyBinder {
  const json = new Validator(schema!, 'json', limits);
  // Most routes never see a form, so they do not pay at start-up for a second compilation.
  let text: Validator | undefined;
  return (value, format) => {
    if (format === 'json' || format === 'bytes') return json.validate(value, 'body', '');
    text ??= new Validator(schema!, 'text', limits);
    return text.validate(value, format === 'form' ? 'form' : 'body', '');
  };
}

function byType({ type }: ParameterDefinition): BodyBinder {
  if (type === Array) return (value) => (Array.isArray(value) ? value : reject('body', '', 'Expected an array'));
  const convert = converterByType.get(type);
  if (convert === undefined) return (value) => value;
  const native = type === Number ? 'number' : type === Boolean ? 'boolean' : 'string';
  return (value, format) => {
    if (format === 'json' && typeof value !== native) return reject('body', '', `Expected a JSON ${native}`);
    const result = typeof value === 'string' ? convert(value) : value;
    return result instanceof Malformed ? reject('body', '', result.message) : result;
  };
}

export function bodyReader(parameter: ParameterDefinition, formats: BodyFormats, limits: Limits): Reader {
  const { schema, required } = parameter;
  const bind = schema === undefined ? byType(parameter) : bySchema(parameter, limits);
  const schemaDecides = schema !== undefined && allowsAbsence(schema);
  const expand = schema && objectExpander(schema);
  const bindForm = (fields: ReadonlyMap<string, unknown>): unknown =>
    bind(toObject(expand?.(fields, 'form') ?? fields), 'form');

  // What the last Content-Type meant, since a route's clients mostly send one spelling.
  let known: string | undefined | null = null;
  let format: BodyFormat | undefined;
  let charset: string | undefined;
  let decoder: Decoder = decodeUtf8;

  function learn(contentType: string | undefined): void {
    const media = parseMediaType(contentType || unlabelled);
    const chosen = media && formats.choose(media.type);
    decoder = chosen === undefined || chosen === 'bytes' ? decodeUtf8 : decoderFor(media?.charset);
    [known, format, charset] = [contentType, chosen, media?.charset];
  }

  return (input) => {
    if (input.multipart !== undefined) return bindForm(input.multipart.values);
    const body = input.body ?? noBytes;
    const contentType = input.header('content-type');
    if (contentType !== known) learn(contentType);
    if (body.length === 0) {
      if (!required) return schemaDecides ? bind(undefined, 'json') : undefined;
      // An empty form, text or file is a value if the client labelled it as one. Empty JSON is not.
      if (!contentType || format === undefined || format === 'json') return reject('body', '', 'A body is required');
    }
    switch (format) {
      case 'json':
        return bind(parseJson(decodeText(body, decoder), limits.jsonDepth), format);
      case 'form':
        refuseJson(body);
        return bindForm(parseForm(body, charset, limits.parameters));
      case 'text':
        return bind(decodeText(body, decoder), format);
      case 'bytes':
        return bind(body, format);
      default:
        throw new HttpError(415, `This route cannot take the media type ${JSON.stringify(contentType ?? unlabelled)}.`);
    }
  };
}
