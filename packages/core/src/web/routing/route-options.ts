import type { ZodType } from 'zod';
import { messageOf } from '../../base/errors/startup-error.js';
import { signatureOf } from '../../base/metadata/signature.js';
import { isDuration, optionFaults, optionRules, type OptionRule, type OptionRules } from '../../base/option-checks.js';
import { compileProjection } from '../../schema/results/projection.js';
import { givesText } from '../../schema/kinds.js';
import { adoptResult } from '../../schema/standard/adopt.js';
import { isStandard } from '../../schema/standard/standard-schema.js';
import { parseMediaType } from '../request/media-type.js';
import type { ControllerOptions, RequestMappingOptions } from './decorators.js';
import type { WebDefinition } from './web-definition.js';

type Report = (fault: string) => void;

export function isStatus(status: unknown): boolean {
  return Number.isInteger(status) && (status as number) >= 200 && (status as number) <= 599;
}

const isVersion = (value: unknown): boolean =>
  ['string', 'number'].includes(typeof value) && /^[\w.+-]+$/.test(String(value));
const checkedElsewhere: OptionRule = [() => true, ''];

const sharedRules: OptionRules<ControllerOptions> = {
  responses: [
    (value) =>
      Object(value) === value &&
      Object.keys(value as object)
        .map(Number)
        .every(isStatus),
    'schemas by statuses from 200 to 599',
  ],
  version: [
    (value) => [value].flat().length > 0 && [value].flat().every(isVersion),
    'a number, a word such as 2026-01, or a list of those',
  ],
  etag: optionRules.flag,
  tags: [(value) => Array.isArray(value) && value.every((tag) => typeof tag === 'string'), 'a list of strings'],
  deprecated: optionRules.flag,
  hidden: optionRules.flag,
};

const mappingRules: OptionRules<RequestMappingOptions> = {
  status: checkedElsewhere,
  consumes: checkedElsewhere,
  produces: checkedElsewhere,
  returns: checkedElsewhere,
  bodyLimit: checkedElsewhere,
  timeout: checkedElsewhere,
  summary: checkedElsewhere,
  method: checkedElsewhere,
  description: optionRules.text,
  operationId: optionRules.text,
  ...sharedRules,
};

/** Reports wrong options, unknown ones too: a misspelt `returns` would send the fields that it was meant to drop. */
export function checkRouteOptions(options: object, on: 'controller' | 'mapping', report: Report): boolean {
  const faults = optionFaults((key) => `the option ${key}`, options, on === 'mapping' ? mappingRules : sharedRules);
  for (const fault of faults.values()) report(fault.slice(0, -1));
  return faults.size === 0;
}

/** Readies a schema that filters what is sent. `name` is its option's. */
export function resultSchema(name: string, given: unknown, report: Report): ZodType | undefined {
  if (!isStandard(given)) return void report(`${name} must be a zod schema, or another Standard Schema`);
  try {
    const schema = adoptResult(given);
    compileProjection(schema);
    return schema;
  } catch (error) {
    return void report(messageOf(error).startsWith(name) ? messageOf(error) : `in ${name}, ${messageOf(error)}`);
  }
}

/** The part of a route's definition that its mapping's and its controller's options give. */
export function readRouteOptions(
  own: RequestMappingOptions,
  shared: ControllerOptions,
  report: Report,
): Partial<WebDefinition> {
  const { status, bodyLimit, timeout, summary, description, operationId } = own;
  const {
    version = shared.version,
    etag = shared.etag,
    tags = shared.tags,
    deprecated = shared.deprecated,
    hidden = shared.hidden,
  } = own;
  const [consumes, produces] = [own.consumes, own.produces].map((types) =>
    typeof types === 'string' ? [types] : types,
  );
  if (status !== undefined && !isStatus(status)) report(`the status ${status} is not from 200 to 599`);
  if (bodyLimit !== undefined && !(bodyLimit >= 0)) report('bodyLimit must be a number of bytes');
  if (timeout !== undefined && !isDuration(timeout)) report('timeout must be a positive number of milliseconds');
  for (const type of [...(consumes ?? []), ...(produces ?? [])]) {
    if (parseMediaType(type) === undefined) report(`"${type}" is not a media type`);
  }
  if (produces?.some((type) => type.includes('*'))) report('produces cannot hold a wildcard');

  const { [status ?? 200]: success, ...others } = { ...shared.responses, ...own.responses };
  if (own.returns !== undefined && own.responses?.[status ?? 200] !== undefined)
    report(`returns and responses both describe the status ${status ?? 200}`);
  const result = own.returns ?? success;
  const responses = Object.entries(others).map(([code, schema]) => [
    code,
    resultSchema(`responses[${code}]`, schema, report),
  ]);
  return {
    ...{
      status,
      bodyLimit,
      timeout,
      summary,
      description,
      operationId,
      consumes,
      produces,
      etag,
      tags,
      deprecated,
      hidden,
    },
    returns: result === undefined ? undefined : resultSchema('returns', result, report),
    responses: responses.length === 0 ? undefined : Object.fromEntries(responses),
    versions: version === undefined ? undefined : [version].flat().map(String),
  };
}

export function textualityOf({ returns, controller, handler }: WebDefinition): WebDefinition['textual'] {
  if (returns !== undefined) return givesText(returns);
  const declared = signatureOf(controller, handler).returns;
  if (declared === String) return 'always';
  const saysNothing = declared === undefined || declared === Promise || declared === Object;
  return saysNothing ? 'sometimes' : undefined;
}
