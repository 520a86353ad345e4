// Requests made from an OpenAPI document alone, and replies judged by it. Nothing here knows Tymbal.
import assert from 'node:assert/strict';
import { Ajv2020 } from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';
import fc from 'fast-check';

const word = fc
  .string({ unit: fc.constantFrom(...'abz09 é&=+%#?;'), minLength: 1, maxLength: 8 })
  .map((text) => `x${text}x`);

function arbitraryOf(document, schema, depth = 0) {
  const of = (child) => arbitraryOf(document, child, depth + 1);
  if (schema.$ref) return of(document.components.schemas[schema.$ref.split('/').at(-1)]);
  if ('const' in schema || schema.enum) return fc.constantFrom(...(schema.enum ?? [schema.const]));
  if (schema.anyOf ?? schema.oneOf) return fc.oneof(...(schema.anyOf ?? schema.oneOf).map(of));
  if (schema.allOf)
    return fc.tuple(...schema.allOf.map(of)).map((all) => (all.length === 1 ? all[0] : Object.assign({}, ...all)));
  if (schema.format === 'binary') return word.map((text) => new Blob([text]));
  switch (Array.isArray(schema.type) ? schema.type[0] : schema.type) {
    case 'object': {
      const fields = Object.entries(schema.properties ?? {}).map(([key, field]) => [key, of(field)]);
      return fc.record(Object.fromEntries(fields), { requiredKeys: schema.required ?? [], noNullPrototype: true });
    }
    case 'array':
      return depth > 6
        ? fc.constant([])
        : fc.array(of(schema.items), { minLength: schema.minItems ?? 0, maxLength: 3 });
    case 'integer':
    case 'number':
      return fc.integer({ min: schema.minimum ?? -9, max: schema.maximum ?? 99 });
    case 'boolean':
      return fc.boolean();
    case 'null':
      return fc.constant(null);
    case 'string':
      if (schema.format === 'date-time') return fc.nat().map((seconds) => new Date(seconds * 1000).toISOString());
      if (schema.format === 'email') return fc.nat().map((n) => `u${n}@example.com`);
      if (schema.pattern === '^-?\\d+$') return fc.nat(10).map(String);
      return schema.pattern
        ? fc.stringMatching(new RegExp(schema.pattern))
        : word.map((text) => text.padEnd(schema.minLength ?? 0, 'x'));
    default:
      return fc.jsonValue({ maxDepth: 2 });
  }
}

/** OpenAPI's `deepObject` and exploded `form` styles. */
function pairsOf(name, value, deep) {
  if (typeof value !== 'object' || value instanceof Blob) return [[name, value]];
  if (Array.isArray(value) && !deep) return value.map((item) => [name, item]);
  return Object.entries(value).flatMap(([key, member]) => pairsOf(`${name}[${key}]`, member, deep));
}

function bodyOf(type, value, encoding = {}) {
  if (/json/.test(type)) return { body: JSON.stringify(value), type };
  if (!/form/.test(type)) return { body: value, type };
  const form = type.startsWith('multipart') ? new FormData() : new URLSearchParams();
  for (const [name, field] of Object.entries(value)) {
    const { style, contentType } = encoding[name] ?? {};
    const pairs = contentType ? [[name, JSON.stringify(field)]] : pairsOf(name, field, style === 'deepObject');
    for (const pair of pairs) form.append(...pair);
  }
  return { body: form };
}

/** Requests for one operation, as `[target, init]`. */
export function requestsFor(document, path, verb) {
  const { parameters = [], requestBody, responses } = document.paths[path][verb];
  const maybe = (required, arbitrary) => (required ? arbitrary : fc.option(arbitrary, { nil: undefined }));
  const values = parameters.map((one) =>
    maybe(one.required, arbitraryOf(document, one.schema ?? one.content['application/json'].schema)),
  );
  const bodies = Object.entries(requestBody?.content ?? {}).map(([type, { schema, encoding }]) =>
    arbitraryOf(document, schema).map((value) => bodyOf(type, value, encoding)),
  );
  const types = Object.entries(responses).flatMap(([status, { content = {} }]) =>
    status[0] === '2' ? Object.keys(content) : [],
  );
  const sent = bodies.length === 0 ? fc.constant(undefined) : maybe(requestBody.required, fc.oneof(...bodies));
  return fc
    .tuple(fc.tuple(...values), sent, fc.constantFrom('*/*', ...types))
    .map(([chosen, { body, type } = {}, accept]) => {
      const [query, headers] = [new URLSearchParams(), { accept, ...(type && { 'content-type': type }) }];
      let target = path;
      for (const [at, { name, in: place, content, style }] of parameters.entries()) {
        if (chosen[at] === undefined) continue;
        const value = content ? JSON.stringify(chosen[at]) : chosen[at];
        const simple = [value].flat().map(encodeURIComponent).join();
        if (place === 'path') target = target.replace(`{${name}}`, simple);
        else if (place === 'query')
          for (const pair of pairsOf(name, value, style === 'deepObject')) query.append(...pair);
        else headers[place === 'header' ? name : 'cookie'] = place === 'header' ? simple : `${name}=${simple}`;
      }
      return [`${target}?${query}`, { method: verb.toUpperCase(), headers, body }];
    });
}

/** Gives a function that fails unless a reply's status, media type and body are as the document says. */
export function judgeOf(document) {
  const ajv = addFormats(new Ajv2020({ strict: false }));
  const compiled = new Map();
  const check = (schema, value, where) => {
    if (!compiled.has(schema)) compiled.set(schema, ajv.compile({ ...schema, components: document.components }));
    const validate = compiled.get(schema);
    assert.ok(validate(value), `${where}: ${ajv.errorsText(validate.errors)} in ${JSON.stringify(value)}`);
  };
  return async (path, verb, response) => {
    const { status } = response;
    const { responses } = document.paths[path][verb];
    const [text, type] = [await response.text(), response.headers.get('content-type')?.split(';')[0]];
    const where = `${verb} ${path} gave ${status} ${type}`;
    const described =
      responses[status] ?? responses[`${String(status)[0]}XX`] ?? (status >= 400 ? responses.default : undefined);
    assert.ok(described, where);
    if (described.content === undefined) return assert.equal(text, '', where);
    const media = described.content[type] ?? described.content['*/*'];
    assert.ok(media, where);
    const items = type === 'text/event-stream' ? text.match(/(?<=^data: ).*/gm) : text.split('\n').filter(Boolean);
    if (media['x-itemSchema']) for (const item of items) check(media['x-itemSchema'], JSON.parse(item), where);
    else check(media.schema, /[/+]json$/.test(type) ? JSON.parse(text) : text, where);
    return text;
  };
}

/** Tries every operation. `expect` is told of each reply that the document has accepted. */
export async function tryAll(document, send, runs, expect = () => {}) {
  const judge = judgeOf(document);
  for (const [path, verbs] of Object.entries(document.paths)) {
    for (const verb of Object.keys(verbs)) {
      const holds = async ([target, init]) => {
        const response = await send(target, init);
        expect(`${verb} ${path}`, response.status, await judge(path, verb, response));
      };
      await fc.assert(fc.asyncProperty(requestsFor(document, path, verb), holds), {
        seed: 13,
        numRuns: runs,
        endOnFailure: true,
      });
    }
  }
}
