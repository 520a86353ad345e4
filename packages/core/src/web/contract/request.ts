import { formatsOf, unlabelled } from '../request/body/body-format.js';
import { planBody } from '../request/body/body-plan.js';
import { takesFile } from '../request/body/file-schema.js';
import { formType, multipartType, parseMediaType } from '../request/media-type.js';
import type { Segment } from '../routing/pattern.js';
import type { WebDefinition } from '../routing/web-definition.js';
import type { Components } from './components.js';
import { fieldsOf, membersOf, schemaOfParameter, type Field } from './fields.js';
import { encodingOf, styleOf } from './serialisation.js';
import { nativeForms, NATIVE, type Json } from '../../schema/json-forms.js';

/** A variable of the path. Its name in the document may be another route's, since OpenAPI has one path for both. */
export interface Variable extends Segment {
  readonly shownAs: string;
}

const essenceOf = (type: string): string => parseMediaType(type)?.type ?? type;
const isForm = (type: string): boolean => [formType, multipartType].includes(essenceOf(type));

/** An operation's `parameters` and `requestBody`. */
export function describeRequest(
  route: WebDefinition,
  verb: string,
  variables: readonly Variable[],
  components: Components,
): { parameters?: Json[]; requestBody?: Json } {
  const from = (...sources: string[]): Field[] => {
    const all = route.parameters.filter(({ source }) => sources.includes(source));
    const fields = all.flatMap((parameter) => fieldsOf(parameter, components));
    // Of two parameters that read one value, the required one describes it.
    return fields.filter((field) => {
      const namesakes = fields.filter(({ name }) => name === field.name);
      return field === (namesakes.find(({ required }) => required) ?? namesakes[0]);
    });
  };
  const parameterOf = (place: string, { name, schema, required, isMap }: Field): Json => ({
    name,
    in: place,
    description: schema['description'],
    required,
    ...(isMap ? { schema, [NATIVE]: 'map' } : styleOf(place, schema, components)),
  });

  const bound = from('path');
  const inPath = variables.map(({ kind, text, shownAs }) => {
    const schema = bound.find(({ name }) => name === text)?.schema ?? { type: 'string' };
    const rest = kind === 'rest' ? 'The rest of the path, which may hold slashes.' : undefined;
    return {
      ...parameterOf('path', { name: shownAs, schema, required: true, isFile: false }),
      description: schema['description'] ?? rest,
      [NATIVE]: rest && 'rest',
    };
  });
  // A request parameter may come in the query or the form. It is shown in the form if the route is made for forms.
  const values = from('query', 'params', 'part');
  const madeForForms = route.consumes?.every(isForm) ?? values.some(({ isFile, required }) => isFile && required);
  const prefersForm = madeForForms && planBody(route.parameters, verb).readsForm;
  const inForm = values.filter(({ isFile, isMap }) => isFile || (prefersForm && !isMap));
  const parameters = [
    ...inPath,
    ...values.filter((field) => !inForm.includes(field)).map((field) => parameterOf('query', field)),
    ...from('header').map((field) => parameterOf('header', field)),
    ...from('cookie').map((field) => parameterOf('cookie', field)),
  ];
  return {
    parameters: parameters.length > 0 ? parameters : undefined,
    requestBody: route.method === 'ALL' && verb === 'get' ? undefined : describeBody(route, inForm, components),
  };
}

function mediaOf(type: string, schema: Json, components: Components): Json {
  if (!isForm(type)) return { schema };
  const isMultipart = essenceOf(type) === multipartType;
  return { schema, encoding: encodingOf(membersOf(schema, components), isMultipart, components) };
}

function describeBody(route: WebDefinition, fields: readonly Field[], components: Components): Json | undefined {
  const { parameters, consumes } = route;
  const contentOf = (types: readonly string[], schemaOf: (type: string) => Json): Json =>
    Object.fromEntries(types.map((type) => [type, mediaOf(type, schemaOf(type), components)]));
  if (parameters.some(({ source }) => source === 'stream')) {
    return { content: contentOf(consumes ?? [unlabelled], () => nativeForms.bytes) };
  }

  const required = fields.filter((field) => field.required).map(({ name }) => name);
  const form = {
    type: 'object',
    properties: Object.fromEntries(fields.map(({ name, schema }) => [name, schema])),
    required: required.length > 0 ? required : undefined,
  };
  const body = parameters.find(({ source }) => source === 'body');
  if (body === undefined) {
    if (fields.length === 0) return undefined;
    return { required: required.length > 0, content: contentOf(consumes ?? [multipartType], () => form) };
  }

  const schema = schemaOfParameter(body, components);
  const { suggested, choose } = formatsOf(body, consumes);
  // A route takes more than it is meant for, such as a form in place of JSON. `consumes` brings the others out.
  const usual = suggested[0] ?? (choose(unlabelled) === 'text' ? 'text/plain' : unlabelled);
  const hasFiles = takesFile(body) || fields.length > 0;
  const jsonToo = !takesFile(body) && required.length === 0 ? [usual] : [];
  return {
    required: body.required || required.length > 0,
    content: contentOf(consumes ?? (hasFiles ? [multipartType, ...jsonToo] : [usual]), (type) =>
      fields.length > 0 && isForm(type) ? { allOf: [schema, form] } : schema,
    ),
  };
}
