import type { ValidationProblem } from '../../../base/errors/http-error.js';
import type { BindingInput } from './binding-input.js';
import type { ParameterDefinition } from './parameter-definition.js';
import { Params } from './params.js';
import { missing, notSingle, reject, Rejection } from '../../../schema/rejection.js';
import { allowsAbsence, inputsOf, isList, takesBlank, type Schema } from '../../../schema/shape.js';
import { converterByType, Malformed } from '../../../schema/text-values.js';
import { fieldName, toObject, type Fields, type FieldValue } from '../url-encoded.js';
import type { Limits } from '../../../base/limits.js';
import { embeddedJson, JsonPart } from '../../../schema/conversion.js';
import { Validator } from '../../../schema/validator.js';
import { objectExpander, valueExpander } from '../../../schema/nested-keys.js';

export type Cookies = Readonly<Record<string, string | undefined>>;

/** Gives one argument or a {@link Rejection}, or a promise of either. The parts that readers share come parsed. */
export type Reader = (input: BindingInput, query: Fields, form: Fields, cookies: Cookies) => unknown;

type TextBinder = (value: FieldValue | JsonPart | undefined, place: ValidationProblem['in']) => unknown;

function byType({ name, type, required }: ParameterDefinition): TextBinder {
  const convert = converterByType.get(type);
  if (convert === undefined) throw new TypeError(`The parameter ${name} has neither a schema nor a usable type.`);
  const blank = type === String ? undefined : '';
  return (text, place) => {
    if (text === undefined || text === blank) return required ? reject(place, name, missing) : undefined;
    if (typeof text !== 'string') return reject(place, name, notSingle(text as string[]));
    const value = convert(text);
    return value instanceof Malformed ? reject(place, name, value.message) : value;
  };
}

function bySchema(parameter: ParameterDefinition, limits: Limits): TextBinder {
  const { name, required } = parameter;
  const schema = parameter.schema!;
  const validator = new Validator(schema, 'text', limits);
  const skipsAbsent = !required && !allowsAbsence(schema);
  const blank = takesBlank(schema) ? undefined : '';
  const split = listSplitter(parameter.source, schema);
  return (text, place) => {
    if (skipsAbsent && (text === undefined || text === blank)) return undefined;
    return validator.validate(split !== undefined && typeof text === 'string' ? split(text) : text, place, name);
  };
}

/** A name cannot be repeated in a path, a header or a cookie, so there a list has commas, unless it is JSON. */
function listSplitter(
  source: ParameterDefinition['source'],
  schema: Schema,
): ((text: string) => FieldValue) | undefined {
  const lists = inputsOf(schema).filter(isList);
  // In a path or a cookie, a schema that also takes a string gets the text whole.
  if (source === 'query' || lists.length === 0 || (source !== 'header' && !inputsOf(schema).every(isList)))
    return undefined;
  const jsonIn = embeddedJson(lists[0]!);
  return (text) =>
    !text.includes(',') || jsonIn?.(text) !== undefined
      ? text
      : source === 'header'
        ? splitList(text)
        : text.split(',');
}

/** Gives what a path variable's text binds to, or a {@link Rejection}, or a promise of either. */
export function pathBinder(parameter: ParameterDefinition, limits: Limits): (text: string) => unknown {
  const bind = parameter.schema === undefined ? byType(parameter) : bySchema(parameter, limits);
  return (text) => bind(text, 'path');
}

/** The reader of a path variable, request parameter, header or cookie. */
export function valueReader(parameter: ParameterDefinition, pathVariables: readonly string[], limits: Limits): Reader {
  const { name, source, schema } = parameter;
  const bind = schema === undefined ? byType(parameter) : bySchema(parameter, limits);
  if (source === 'path') {
    const position = pathVariables.indexOf(name);
    return (input) => bind(input.pathValues[position], 'path');
  }
  if (source === 'cookie') return (_input, _query, _form, cookies) => bind(cookies[name], 'cookie');
  if (source === 'header') {
    const header = name.toLowerCase();
    const alias = parameter.alias?.toLowerCase();

    return (input) => {
      const text = input.header(header) ?? (alias === undefined ? undefined : input.header(alias));
      return bind(text, 'header');
    };
  }
  const key = fieldName(name);
  const expand = schema && valueExpander(key, schema);
  if (expand !== undefined) {
    return (input, query, form) => {
      const value = expand(query, 'query').get(key);
      if (value !== undefined || form.size === 0) return bind(value, 'query');
      return bind(expand(input.multipart?.values ?? form, 'form').get(key) as FieldValue | undefined, 'form');
    };
  }
  return (input, query, form) => {
    const value = query.get(key);
    if (value !== undefined || form.size === 0) return bind(value, 'query');
    return bind(form.get(key), 'form');
  };
}

/** A header's comma-separated members (RFC 9110, section 5.6.1). A comma between quotes separates nothing. */
function splitList(text: string): string[] {
  const members = text.match(/(?:[^",]|"(?:[^"\\]|\\.?)*"?)+/g) ?? [];
  return members.map((member) => member.trim()).filter((member) => member !== '');
}

/** The reader of all request parameters together. */
export function paramsReader({ schema, hasDefault }: ParameterDefinition, limits: Limits): Reader {
  if (schema === undefined) return (_input, query, form) => new Params(query, form);
  const validator = new Validator(schema, 'text', limits);
  const optional = allowsAbsence(schema);
  const expand = objectExpander(schema);
  return (input, written, form) => {
    const query = expand?.(written, 'query') ?? written;
    const fields = input.multipart?.values ?? form;
    const sent = expand?.(fields, 'form') ?? fields;
    if (sent.size > 0) return locate(validator.validate(toObject(query, sent), 'form', ''), query);
    if (query.size === 0 && optional) return validator.validate(undefined, 'query', '');
    return query.size === 0 && hasDefault ? undefined : validator.validate(toObject(query), 'query', '');
  };
}

/** Moves the problems of values that came from the query there. */
function locate(result: unknown, query: Fields): unknown {
  if (result instanceof Promise) return result.then((settled) => locate(settled, query));
  if (!(result instanceof Rejection)) return result;
  const inQuery = (path: string): boolean =>
    query.has(path) || query.has(path.replace(/\.\d+$/, '')) || query.has(path.split('.')[0]!);
  return new Rejection(
    result.problems.map((problem) => (inQuery(problem.path) ? { ...problem, in: 'query' } : problem)),
  );
}
