import type { $ZodCatchCtx, $ZodCodecDef, $ZodUnionDef } from 'zod/v4/core';
import { checksOf, isOverwrite } from '../callbacks.js';
import { SchemaGraph } from '../graph.js';
import { keyReader } from '../record-keys.js';
import {
  definitionOf,
  isCodec,
  isLeaf,
  mayContain,
  optionsByTag,
  resolveLazy,
  surfaceOf,
  type Schema,
} from '../shape.js';
import { intersectionProjection, recursionProjection, taggedProjection, unionProjection } from './choices.js';
import {
  hasMembers,
  listProjection,
  objectProjection,
  recordProjection,
  tupleProjection,
  type Member,
} from './containers.js';
import { customProjection, isEmpty, keep, leafProjection } from './leaves.js';
import { LACKING, misfit, NEAR, then, Trail, type Misfit, type Projection } from './trail.js';
import { chain, checkedProjection, pipeProjection, transformProjection } from './transforms.js';

// What a projection does besides dropping fields, as flags. A transform is given sets, maps and decoded values, and a
// default has been through its schema's transforms already, so one schema is compiled in several modes.
const TO_JSON = 1;
const ENCODES = 2;
const TRANSFORMS = 4;
const REFINES = 8;
const SENDS = TO_JSON | ENCODES | TRANSFORMS;

const graphs = new Map<number, SchemaGraph<Projection>>();

function projectionOf(schema: Schema, mode: number): Projection {
  const graph = graphs.get(mode) ?? new SchemaGraph((node) => withChecks(node, mode), recursionProjection);
  graphs.set(mode, graph);
  return graph.of(schema);
}

/** Gives what may be sent of a result, or a promise of that. It throws rather than send what it cannot filter. */
export type ResultFilter = (value: unknown) => unknown;

/**
 * Compiles a route's `returns`, and throws for a kind of schema that it does not know. With `onMisfit` the result is also
 * judged, which changes nothing of what is sent.
 */
export function compileProjection(schema: Schema, onMisfit?: (misfits: readonly Misfit[]) => void): ResultFilter {
  if (onMisfit === undefined) {
    const project = projectionOf(schema, SENDS);
    return (value) => project(value, undefined);
  }
  const project = projectionOf(schema, SENDS | REFINES);
  return (value) => {
    const trail = Trail.attempt();
    return then(project(value, trail), (result) => {
      trail.settle(undefined, undefined);
      if (trail.grade > NEAR) onMisfit(trail.misfits);
      return result;
    });
  };
}

/** Whether a schema may change a value that is not an object, or fill in one that is absent. */
export function changesScalars(schema: Schema): boolean {
  const changing = ['pipe', 'transform', 'default', 'prefault', 'catch', 'success'];
  return surfaceOf(schema).some(
    (node) => changing.includes(definitionOf(node).type) || isEmpty(node) || checksOf(node).some(isOverwrite),
  );
}

function withChecks(schema: Schema, mode: number): Projection {
  const checks = checksOf(schema)
    .slice(definitionOf(schema).type === 'custom' ? 1 : 0)
    .filter((check) => mode & (isOverwrite(check) ? TRANSFORMS : REFINES));
  if (checks.length === 0) return nodeProjection(schema, mode);
  const converts = !isLeaf(schema) && (mode & (TO_JSON | ENCODES)) !== 0;
  if (converts && checks.some(isOverwrite)) {
    const finish = projectionOf(schema, mode & ~(TRANSFORMS | REFINES));
    return checkedProjection(nodeProjection(schema, forTransform(mode)), checks, { seesGiven: false, finish });
  }
  const seesGiven =
    converts && mayContain(schema, (node) => isCodec(node) || ['set', 'map'].includes(definitionOf(node).type));
  return checkedProjection(nodeProjection(schema, mode), checks, { seesGiven, finish: undefined });
}

function forTransform(mode: number): number {
  return mode & ~(TO_JSON | ENCODES);
}

function nodeProjection(schema: Schema, mode: number): Projection {
  const definition = definitionOf(schema);
  const of = (child: Schema): Projection => projectionOf(child, mode);
  const memberOf = (child: Schema): Member => ({ project: of(child), active: changesScalars(child) });
  switch (definition.type) {
    case 'object':
      return objectProjection(definition, memberOf);
    case 'array':
      return listProjection(memberOf(definition.element));
    case 'set': {
      const list = listProjection(memberOf(definition.valueType));
      if (mode & TO_JSON) return list;
      return (value, trail) => then(list(value, trail), (items) => (Array.isArray(items) ? new Set(items) : items));
    }
    case 'tuple':
      return tupleProjection(definition, memberOf);
    case 'record':
      return recordProjection(keyReader(definition), memberOf(definition.valueType), false);
    case 'map':
      return recordProjection(
        keyReader({ ...definition, partial: true }),
        memberOf(definition.valueType),
        !(mode & TO_JSON),
      );
    case 'union':
      return union(schema, definition, mode);
    case 'intersection':
      return intersectionProjection(of(definition.left), of(definition.right));
    case 'lazy':
      return of(resolveLazy(schema));
    case 'pipe':
      return isCodec(schema) ? codec(schema, definition as $ZodCodecDef, mode) : pipe(schema, mode);
    case 'transform':
      return mode & TRANSFORMS ? transformProjection(schema, definition.transform) : keep;
    case 'any':
    case 'unknown':
      return keep;
    case 'custom':
      return customProjection(schema);
    default:
      return isLeaf(schema) ? leafProjection(schema, !(mode & TO_JSON)) : wrapper(schema, mode);
  }
}

function union(schema: Schema, definition: $ZodUnionDef, mode: number): Projection {
  // A refinement may be all that tells two options apart.
  const choose = unionProjection(definition.options.map((option) => projectionOf(option, mode | REFINES)));
  const active = changesScalars(schema);
  const plain: Projection = (value, trail) =>
    trail === undefined && !active && typeof value !== 'object' ? value : choose(value, trail);
  if (!('discriminator' in definition)) return plain;
  const tag = definition.discriminator as string;
  const options = [...optionsByTag(schema, tag)].map(([value, option]) => [value, projectionOf(option, mode)] as const);
  return taggedProjection(tag, new Map(options), plain);
}

function stagesOf(schema: Schema, outermost = false): Schema[] {
  const definition = definitionOf(schema);
  const opens = definition.type === 'pipe' && !isCodec(schema) && (outermost || !checksOf(schema).some(isOverwrite));
  return opens ? [...stagesOf(definition.in), ...stagesOf(definition.out)] : [schema];
}

function pipe(schema: Schema, mode: number): Projection {
  const stages = stagesOf(schema, true);
  const [first, last] = [stages[0]!, stages.at(-1)!];
  const isTransform = (stage: Schema): boolean => definitionOf(stage).type === 'transform';
  if (!(mode & TRANSFORMS)) return projectionOf(last, mode);
  // A z.preprocess takes anything, and says nothing of what it can cope with.
  const open = isTransform(first);
  const later = stages.slice(open ? 0 : 1);
  const strict = projectionOf(first, forTransform(mode) | REFINES);
  return pipeProjection({
    input: open
      ? (value, trail) => (value === undefined ? misfit(trail, value, '') : value)
      : projectionOf(first, forTransform(mode)),
    rest: chain(later.map((stage, at) => projectionOf(stage, at === later.length - 1 ? mode : forTransform(mode)))),
    output: isTransform(last) ? undefined : projectionOf(last, mode),
    mayHide: !open && stages.some(isTransform),
    doubtful(value) {
      if (open || hasMembers(value)) return open && !isTransform(last);
      const attempt = Trail.attempt();
      return then(strict(value, attempt), () => attempt.grade > NEAR);
    },
  });
}

/** What is sent is a codec's encoded side, as in a request. A transform further out is given its decoded side. */
function codec(schema: Schema, definition: $ZodCodecDef, mode: number): Projection {
  const [from, convert, to] =
    mode & ENCODES
      ? [definition.out, definition.reverseTransform, definition.in]
      : [definition.in, definition.transform, definition.out];
  const converted = pipeProjection({
    input: projectionOf(from, mode & ~TO_JSON),
    rest: chain([transformProjection(schema, convert), projectionOf(to, mode & ~TRANSFORMS)]),
    output: projectionOf(to, mode),
    mayHide: false,
    doubtful: () => false,
  });
  if (mode & ENCODES) return converted;
  const decoded = projectionOf(to, mode);
  return (value, trail) => {
    const attempt = Trail.attempt(trail);
    return then(decoded(value, attempt), (result) =>
      attempt.grade < LACKING ? attempt.settle(trail, result) : converted(value, trail),
    );
  };
}

function wrapper(schema: Schema, mode: number): Projection {
  const definition = definitionOf(schema);
  const unknown = (): TypeError =>
    new TypeError(`returns holds a schema of the kind "${definition.type}", which cannot be applied to a result`);
  if (!('innerType' in definition)) throw unknown();
  const inner = projectionOf(definition.innerType, mode);
  const finished = (): Projection => projectionOf(definition.innerType, mode & ~(TRANSFORMS | REFINES));
  switch (definition.type) {
    case 'optional': {
      const fills = definition.innerType._zod.optin === 'defaulted';
      return (value, trail) => (value === undefined && !fills ? value : inner(value, trail));
    }
    case 'nullable':
      return (value, trail) => (value === null ? value : inner(value, trail));
    case 'readonly':
      return inner;
    case 'nonoptional':
      return (value, trail) =>
        then(inner(value, trail), (result) => (result === undefined ? misfit(trail, result, '') : result));
    case 'promise':
      return (value, trail) => then(value, (settled) => inner(settled, trail));
    case 'prefault':
      return (value, trail) => inner(value === undefined ? definition.defaultValue : value, trail);
    case 'default': {
      const finish = finished();
      const filled = (result: unknown): unknown =>
        result === undefined ? finish(definition.defaultValue, undefined) : result;
      return (value, trail) => then(value === undefined ? value : inner(value, trail), filled);
    }
    case 'catch':
    case 'success': {
      const [strict, finish] = [projectionOf(definition.innerType, mode | REFINES), finished()];
      return (value, trail) => {
        if (definition.type === 'success' && typeof value === 'boolean') return value;
        const attempt = Trail.attempt(trail);
        return then(strict(value, attempt), (result) => {
          if (definition.type === 'success') return attempt.grade <= NEAR;
          if (attempt.grade <= NEAR) return attempt.settle(trail, result);
          const context: $ZodCatchCtx = { value, input: value, issues: [], error: { issues: [] } };
          return finish(definition.catchValue(context), undefined);
        });
      };
    }
    default:
      throw unknown();
  }
}
