import { ValidationError } from '../../../base/errors/http-error.js';
import type { Limits } from '../../../base/limits.js';
import type { BindingInput } from './binding-input.js';
import { contentTypeCheck, formatsOf, onlyMultipart, type BodyFormats } from '../body/body-format.js';
import { planBody, type BodyPlan } from '../body/body-plan.js';
import { bodyReader, readForm } from '../body/body-reader.js';
import { takesFile } from '../body/file-schema.js';
import { parseMediaType } from '../media-type.js';
import type { ParameterDefinition } from './parameter-definition.js';
import { partReader } from '../body/part-reader.js';
import { Rejection } from '../../../schema/rejection.js';
import { ignore } from '../../../base/errors/ignore.js';
import { noFields, parseQuery } from '../url-encoded.js';
import { paramsReader, valueReader, type Cookies, type Reader } from './value-reader.js';
import { loadValidation } from '../../../schema/validator.js';
import { isThenable } from '../../../base/thenable.js';
import { StartupError } from '../../../base/errors/startup-error.js';

/** Turns requests into the arguments of one method. */
export interface Binder {
  /** How `bind` must be given the body. */
  readonly body: BodyPlan;
  /** Throws a 415 for a body that the route cannot take. Undefined if it takes any. */
  readonly checkContentType: ((contentType: string | undefined) => void) | undefined;
  /** Returns a promise only if a schema or a custom parameter did. Fails with an `HttpError` for a bad request. */
  bind(input: BindingInput): unknown[] | Promise<unknown[]>;
}

export interface BinderOptions {
  /** The route's verb. */
  readonly method: string;
  readonly pathVariables: readonly string[];
  readonly consumes: readonly string[] | undefined;
  readonly limits: Limits;
}

const noCookies: Cookies = Object.create(null) as Cookies;

/** Imported on first use, and once: each `import()` goes through the module resolver again. */

let cookieModule: typeof import('cookie') | undefined;

export async function compileBinder(
  parameters: readonly ParameterDefinition[],
  options: BinderOptions,
): Promise<Binder> {
  const { pathVariables, limits } = options;
  const uses = (source: ParameterDefinition['source']): boolean => parameters.some((one) => one.source === source);
  if (parameters.some(({ schema }) => schema !== undefined)) await loadValidation();
  const parseCookies = uses('cookie') ? (cookieModule ??= await import('cookie')).parse : undefined;
  const consumes = options.consumes?.length ? options.consumes.map(essenceOf) : undefined;
  const readsQuery = uses('query') || uses('params');
  const body = planBody(parameters, options.method);
  const { readsForm } = body;

  const bodies: BodyFormats[] = [];
  const readers = parameters.map((parameter): Reader => {
    switch (parameter.source) {
      case 'context':
        return (input) => input;
      case 'custom':
        return customReader(parameter);
      case 'params':
        return paramsReader(parameter, limits);
      case 'body':
        bodies.push(formatsOf(parameter, consumes));
        return bodyReader(parameter, bodies.at(-1)!, limits);
      case 'stream':
        return (input) => input.bodyStream;
      default:
        if (!takesFile(parameter)) return valueReader(parameter, pathVariables, limits);
        if (parameter.required) bodies.unshift(onlyMultipart);
        return partReader(parameter, limits);
    }
  });

  return {
    body,
    checkContentType: consumes !== undefined || bodies.length > 0 ? contentTypeCheck(bodies, consumes) : undefined,
    bind(input) {
      const query = readsQuery ? parseQuery(input.query, limits.parameters) : noFields;
      const form = readsForm ? readForm(input, limits.parameters) : noFields;
      const cookies = parseCookies === undefined ? noCookies : parseCookies(input.header('cookie') ?? '');
      // oxlint-disable-next-line no-new-array -- the length is known, and pushing would allocate room for 17
      const values = new Array<unknown>(readers.length);
      let pending = false;
      let rejected = false;
      for (let index = 0; index < readers.length; index++) {
        const value = (values[index] = readers[index]!(input, query, form, cookies));
        if (typeof value !== 'object') continue;
        if (value instanceof Rejection) rejected = true;
        else if (value instanceof Promise) {
          // A later reader may throw, and then nothing else would ever look at this promise.
          value.catch(ignore);
          pending = true;
        }
      }
      if (pending) return settle(values, limits.problems);
      if (rejected) throw invalid(values, limits.problems);
      return values;
    },
  };
}

function essenceOf(range: string): string {
  const type = parseMediaType(range)?.type;
  if (type !== undefined) return type;
  throw StartupError.of('TYMBAL_INVALID_ROUTE', `${JSON.stringify(range)} in \`consumes\` is not a media type.`);
}

function customReader({ index, resolve }: ParameterDefinition): Reader {
  return (input) => {
    if (input.customValues !== undefined) return input.customValues[index];
    const value = resolve!(input);
    // Query builders return thenables that are not promises.
    return isThenable(value) ? Promise.resolve(value) : value;
  };
}

async function settle(pending: readonly unknown[], maxProblems: number): Promise<unknown[]> {
  const values = await Promise.all(pending);
  if (values.some((value) => value instanceof Rejection)) throw invalid(values, maxProblems);
  return values;
}

function invalid(values: readonly unknown[], maxProblems: number): ValidationError {
  const problems = values.flatMap((value) => (value instanceof Rejection ? value.problems : []));
  if (problems.length <= maxProblems) return new ValidationError(problems);
  const detail = `The request is not valid. Only its first ${maxProblems} problems are listed.`;
  return new ValidationError(problems.slice(0, maxProblems), detail);
}
