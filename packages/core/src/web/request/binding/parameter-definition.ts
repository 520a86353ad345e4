import { originOf } from '../../../beans/declarations/registry.js';
import type { RequestContext } from '../request-context.js';
import type { StartupCode } from '../../../base/errors/catalogue.js';
import type { Diagnostics } from '../../../base/errors/startup-error.js';
import { isMinified, mayBeRenamed } from '../../../base/metadata/bundling.js';
import type { Class } from '../../../base/metadata/class.js';
import { sourceParameters } from '../../../base/metadata/source-parameters.js';
import { findDeclarations, type Declaration, type ParameterSource } from './declarations.js';
import { formatsOf } from '../body/body-format.js';
import { takesFile } from '../body/file-schema.js';
import { multipartType } from '../media-type.js';
import { Params } from './params.js';
import { allowsAbsence, inputsOf, isOpen, type Schema } from '../../../schema/shape.js';
import { converterByType } from '../../../schema/text-values.js';
import { isFileClass, wantsFile } from '../../../schema/files.js';
import { adopt, foreignOf } from '../../../schema/standard/adopt.js';
import { isStandard } from '../../../schema/standard/standard-schema.js';

/** How one parameter of a controller's method gets its value. */
export interface ParameterDefinition {
  readonly index: number;
  /** The value's name in the request. Where it has none, such as for a body, the parameter's own. */
  readonly name: string;
  /** A second name to look for: the parameter's own, where a header's name was derived from it. */
  readonly alias?: string | undefined;
  readonly source: ParameterSource;
  readonly schema?: Schema | undefined;
  /** The declared type as the compiler emitted it, such as `Number`. Undefined without decorator metadata. */
  readonly type?: unknown;
  /** Whether a request without the value is refused. */
  readonly required: boolean;
  /** Whether the method's signature gives a default value. */
  readonly hasDefault: boolean;
  /** @internal Computes a custom parameter. It may return a promise. */
  readonly resolve?: ((ctx: RequestContext) => unknown) | undefined;
}

const namedSources: readonly ParameterSource[] = ['path', 'query', 'header', 'cookie', 'part'];

/** Describes each parameter of a method. The result may be compiled only if nothing was reported. */
export function describeParameters(
  type: Class,
  method: string | symbol,
  pathVariables: readonly string[],
  diagnostics: Diagnostics,
): ParameterDefinition[] {
  const { original, parameters, types } = findDeclarations(type, method);
  const signature = typeof original === 'function' ? sourceParameters(original as () => unknown) : undefined;
  const written = signature?.length ?? (typeof original === 'function' ? original.length : 0);

  const definitions = Array.from({ length: Math.max(written, parameters.length, types?.length ?? 0) }, (_, index) => {
    const { name: ownName, hasDefault = false, rest = false } = signature?.[index] ?? {};
    const [declaration, second] = parameters[index] ?? [];
    const definition = define(index, ownName, hasDefault, declaration, types?.[index], pathVariables);

    let fault: Fault | undefined;
    if (second !== undefined) fault = invalid('has more than one binding decorator.');
    else if (rest) fault = invalid('is a rest parameter, which cannot be bound.');
    else if (
      declaration?.name === undefined &&
      lostName(definition, ownName, original as Function, type, types !== undefined)
    ) {
      const text =
        "is bound by its name, which a bundler may have changed. Give its decorator the name, as in @RequestParam('page').";
      fault = { code: 'TYMBAL_BUNDLED', text };
    } else fault = findFault(definition, declaration, types !== undefined, pathVariables);
    if (fault !== undefined) {
      const label = ownName === undefined ? `${index + 1}` : `${index + 1} (${ownName})`;
      diagnostics.report(fault.code, `Parameter ${label} of ${type.name}.${String(method)} ${fault.text}`);
    }
    return definition;
  });
  const clash = findClash(definitions);
  if (clash !== undefined) diagnostics.report('TYMBAL_INVALID_PARAMETER', `${type.name}.${String(method)} ${clash}`);
  return definitions;
}

function lostName(
  { source }: ParameterDefinition,
  name: string | undefined,
  method: Function,
  type: Class,
  hasMetadata: boolean,
): boolean {
  if (name === undefined || !namedSources.includes(source)) return false;
  const { url } = originOf(type);
  // A path variable is checked against the path, which only a minified name could match by chance.
  return (source !== 'path' || isMinified(method, url)) && mayBeRenamed(name, method, url, hasMetadata);
}

/** A body can be read in only one way. */
function findClash(definitions: readonly ParameterDefinition[]): string | undefined {
  const readers = definitions.filter((one) => one.source === 'stream' || one.source === 'body' || takesFile(one));
  if (readers.length < 2) return undefined;
  if (readers.some(({ source }) => source === 'stream')) {
    return 'has a @RequestStream(), so no other parameter can read the body.';
  }
  const unsplit = readers.some(
    (one) => one.source === 'body' && formatsOf(one, undefined).choose(multipartType) !== 'form',
  );
  return unsplit && readers.some(takesFile)
    ? 'takes a file, so its @RequestBody must be an object of form fields.'
    : undefined;
}

function define(
  index: number,
  ownName: string | undefined,
  hasDefault: boolean,
  declaration: Declaration | undefined,
  type: unknown,
  pathVariables: readonly string[],
): ParameterDefinition {
  const given = declaration?.name ?? ownName ?? '';
  const source = declaration?.source ?? (pathVariables.includes(given) ? 'path' : 'query');
  const derived = source === 'header' && declaration?.name === undefined;
  const name = derived ? given.replace(/(?<=[a-z\d])(?=[A-Z])|_/g, '-').toLowerCase() : given;
  const alias = derived && name !== given.toLowerCase() ? given : undefined;
  const schema = isStandard(declaration?.schema) ? adopt(declaration.schema) : undefined;
  const canBeAbsent = source === 'body' || namedSources.includes(source);
  const required = canBeAbsent && !hasDefault && !(schema !== undefined && allowsAbsence(schema));
  return { index, name, alias, source, schema, type, required, hasDefault, resolve: declaration?.resolve };
}

interface Fault {
  readonly code: StartupCode;
  /** Continues a sentence whose subject is the parameter. */
  readonly text: string;
}

function invalid(text: string): Fault {
  return { code: 'TYMBAL_INVALID_PARAMETER', text };
}

function findFault(
  { name, source, schema, type }: ParameterDefinition,
  declaration: Declaration | undefined,
  hasMetadata: boolean,
  pathVariables: readonly string[],
): Fault | undefined {
  const isNamed = namedSources.includes(source);
  if (declaration !== undefined && 'schema' in declaration && schema === undefined) {
    return declaration.schema === undefined
      ? invalid('was given undefined as its schema. Is the schema imported in a cycle?')
      : invalid('was given something other than a zod 4 schema or another Standard Schema.');
  }
  if (isNamed && name === '') return invalid("has no name that can be read from the method's source.");
  if (source === 'path' && !pathVariables.includes(name)) {
    const known = pathVariables.length === 0 ? 'has no variables' : `has only: ${pathVariables.join(', ')}`;
    return { code: 'TYMBAL_UNKNOWN_PATH_VARIABLE', text: `binds the path variable "${name}", but the path ${known}.` };
  }
  if (source === 'body' && (schema === undefined ? isFileClass(type) : wantsFile(schema))) {
    return invalid('asks for the whole body as a file. Use @RequestPart() for a form, or @RequestStream().');
  }
  if (
    source === 'part' &&
    schema !== undefined &&
    !wantsFile(schema) &&
    !(foreignOf(schema) && inputsOf(schema).some(isOpen))
  ) {
    return invalid('has a schema that takes no file. Use z.file(), or @RequestParam for a text field.');
  }
  if (schema !== undefined || source === 'context' || source === 'custom' || source === 'stream') return undefined;
  if (source === 'params') {
    const fits = type === undefined || type === Params || type === Object || type === Function;
    return fits ? undefined : invalid('has no schema, so it would get a Params map, which is not its declared type.');
  }
  if (!hasMetadata) {
    const example =
      source === 'body' ? '@RequestBody(z.unknown())' : source === 'part' ? 'z.file()' : `z.string() or z.int()`;
    return {
      code: 'TYMBAL_NO_METADATA',
      text:
        'has no schema, and its declared type is unknown because the compiler emitted no metadata. ' +
        `Compile with emitDecoratorMetadata, or give its decorator an explicit schema, such as ${example}.`,
    };
  }
  if (source === 'part') {
    const fits = isFileClass(type) || type === Array || type === Object || type === Function;
    return fits
      ? undefined
      : invalid('gets a file, which is not its declared type. Use @RequestParam for a text field.');
  }
  if (source === 'body' || converterByType.has(type)) return undefined;
  const found = typeof type === 'function' && type !== Object ? type.name : 'an interface, a union or not written out';
  const hint =
    declaration === undefined
      ? ' A RequestContext needs @Ctx(), a file @RequestPart(), and a body @RequestBody().'
      : '';
  return invalid(`needs a schema: its type is ${found}, rather than string, number, boolean, bigint or Date.${hint}`);
}
