import type { Direction, Json } from '../json-forms.js';
import {
  ANY_OBJECT,
  ComputedDefault,
  formOf,
  undescribed,
  withCondition,
  type Condition,
  type Convert,
  type Description,
  type Purpose,
} from './description.js';
import type { AnySchema } from './standard-schema.js';

/** What is read of ArkType's tree of nodes. */
interface Node extends AnySchema {
  readonly kind: string;
  readonly inner: Inner;
  readonly references: readonly Node[];
  readonly resolution?: Node;
  readonly $: { node(kind: string, inner: Inner): Node };
  allows(value: unknown): boolean;
  transform(mapper: (kind: string, inner: Inner) => Inner, options: object): Node;
  onDeepUndeclaredKey(behaviour: 'delete'): Node;
}

interface Inner {
  readonly meta?: Json;
  readonly domain?: unknown;
  readonly structure?: { readonly props: readonly unknown[] };
  readonly declaredOut?: Node;
  readonly morphs?: readonly unknown[];
  readonly proto?: unknown;
  readonly predicate?: readonly { readonly predicate: unknown; readonly meta: Json }[];
  readonly default?: unknown;
  readonly defaultables?: readonly (readonly [unknown, unknown])[];
}

/** What ArkType tells its `fallback` of a part that JSON Schema has no word for. */
interface Gap {
  readonly code: string;
  readonly base: Json;
  readonly out?: Json | null;
  readonly domain?: string;
  readonly unit?: unknown;
  readonly proto?: { readonly name: string };
  readonly value?: unknown;
  readonly predicate?: unknown;
  readonly elements?: readonly Json[];
  readonly pattern?: string;
  readonly flags?: string;
  readonly before?: Date;
  readonly after?: Date;
  readonly notEqual?: readonly Date[];
}

const ANY_JSON = 'object.json';
const EVERYWHERE = { throughAliases: true, throughMorphs: true };

/** Every node of a type, with those behind the aliases of a recursive one. */
function nodesOf(root: Node): Node[] {
  const nodes = new Set(root.references);
  for (const { kind, resolution } of nodes) {
    if (kind === 'alias') for (const node of resolution!.references) nodes.add(node);
  }
  return [...nodes];
}

const isScalar = ({ type }: Json): boolean => typeof type === 'string' && type !== 'object' && type !== 'array';
const isEmpty = (json: Json): boolean => Object.keys(json).length === 0;

/** `replaced` are the classes and predicates of values that a morph takes whole, so that they are not sent. */
function fill(gap: Gap, io: Direction, replaced: ReadonlySet<unknown>): unknown {
  const { code, base, proto, unit } = gap;
  const native = (name: string, what = name): Json => {
    const form = formOf(name.toLowerCase());
    return form ? { ...form, ...base } : undescribed(`ArkType's ${what}`, base);
  };
  switch (code) {
    case 'date':
      return native('date');
    case 'domain':
      return native(gap.domain!);
    case 'proto':
      if (io === 'input' && replaced.has(proto) && !formOf(proto!.name.toLowerCase())) return base;
      return native(proto!.name, `instance of ${proto!.name}`);
    case 'unit':
      if (typeof unit === 'number') return { type: 'number' };
      return native(unit instanceof Date ? 'date' : typeof unit, 'unit that is not JSON');
    case 'defaultValue':
      return gap.value instanceof ComputedDefault ? gap.value : undefined;
    case 'morph': {
      const side = io === 'output' ? (gap.out ?? {}) : base;
      return isEmpty(side) ? undescribed("another library's schema inside ArkType's") : side;
    }
    case 'arrayPostfix': {
      const json = { ...base, items: { anyOf: [base['items'], ...gap.elements!] } };
      return gap.elements!.every(isScalar) ? json : undescribed("what follows the rest of ArkType's tuple", json);
    }
    case 'predicate':
      if (base[ANY_OBJECT] === true && io === 'input' && !replaced.has(gap.predicate))
        return undescribed("ArkType's narrow on object", base);
      // One that is open only in the output narrows what a morph has made.
      if (!isEmpty(base) || io === 'output' || replaced.has(gap.predicate)) return base;
      return undescribed("ArkType's narrow on unknown");
    default:
      // What is left only narrows its base.
      return isEmpty(base) ? undescribed(`ArkType's ${code}`, base) : base;
  }
}

/** The test that a gap stands for, if it is one. */
function conditionOf(gap: Gap, nodes: readonly Node[]): Condition | undefined {
  const { code, pattern, flags, before, after, notEqual = [] } = gap;
  if (code === 'predicate') {
    const node = nodes.find(({ kind, inner }) => kind === 'predicate' && inner.predicate === gap.predicate)!;
    return (value) => node.allows(value);
  }
  if (pattern !== undefined) {
    const expression = new RegExp(pattern, flags);
    return (value) => String(value).search(expression) >= 0;
  }
  if (code !== 'date' || !(before || after || notEqual.length > 0)) return undefined;
  return (value) => {
    const time = Number(value);
    const isInRange = time >= Number(after ?? -Infinity) && time <= Number(before ?? Infinity);
    return isInRange && notEqual.every((date) => Number(date) !== time);
  };
}

/** Metadata can replace a node's JSON Schema, or give it a default. This leaves only what the filter needs to know. */
function withoutMetadata(kind: string, inner: Inner): Inner {
  const written = inner.meta?.['jsonSchema'] as Json | undefined;
  const isAnyJson =
    kind === 'intersection' &&
    inner.predicate?.some(({ meta }) => meta['keyword'] === ANY_JSON) &&
    !inner.structure?.props.length;
  if (kind === 'predicate' && inner.meta?.['keyword'] === ANY_JSON) return { ...inner, meta: { keyword: ANY_JSON } };
  if (isAnyJson) return { ...inner, meta: { jsonSchema: { type: 'object', [ANY_OBJECT]: true } } };
  // An instance that is written as a single value has no fields to let through.
  if (kind === 'proto' && written && isScalar(written)) return { ...inner, meta: { jsonSchema: written } };
  if (kind === 'domain' && inner.domain === 'object') return { ...inner, meta: { [ANY_OBJECT]: true } };
  // An object with fields takes back the mark that its domain was given.
  if (inner.structure && inner.domain)
    return { ...inner, domain: (inner.domain as Node).$.node('domain', { domain: 'object' }), meta: {} };
  // A transform does not reach the output that a morph only declares.
  const declaredOut = inner.declaredOut?.transform(withoutMetadata, EVERYWHERE);
  return { ...inner, ...(declaredOut && { declaredOut }), meta: {} };
}

const defaultsOf = (inner: Inner): unknown[] =>
  inner.defaultables?.map(([, value]) => value) ?? ('default' in inner ? [inner.default] : []);

/** The converter writes one value for each default. In a copy of the type, that value is the default's function. */
function withComputedDefaults(root: Node, convert: (type: Node) => Json): Json {
  // ArkType checks each default as it makes a node, and makes some nodes at the first conversion.
  let checked = false;
  const defer = (value: unknown): unknown => {
    const compute = typeof value === 'function' ? (value as () => unknown) : () => value;
    return () => (checked ? new ComputedDefault(compute) : compute());
  };
  const mapper = (_kind: string, inner: Inner): Inner => {
    if ('default' in inner) return { ...inner, default: defer(inner.default) };
    const defaultables = inner.defaultables?.map(([node, value]) => [node, defer(value)] as const);
    return defaultables ? { ...inner, defaultables } : inner;
  };
  const copy = root.transform(mapper, EVERYWHERE);
  convert(copy);
  checked = true;
  return convert(copy);
}

export function describeArkType(
  schema: AnySchema,
  converterOf: (schema: AnySchema) => Convert,
  purpose: Purpose,
): Description {
  const declared = schema as Node;
  const root = purpose === 'result' ? declared.transform(withoutMetadata, EVERYWHERE) : declared;
  const nodes = nodesOf(root);
  const morphs = nodes.filter(({ kind }) => kind === 'morph');
  const replaced = new Set(morphs.flatMap(takenWhole));
  const convert = (type: Node, io: Direction, filters = purpose === 'result'): Json => {
    const fallback = (gap: Gap): unknown => {
      const json = fill(gap, io, replaced);
      const condition = filters ? conditionOf(gap, nodes) : undefined;
      return condition ? withCondition(json as Json, condition) : json;
    };
    return converterOf(type)(io, { fallback });
  };
  const defaults = nodes.flatMap(({ inner }) => defaultsOf(inner));
  const computes = purpose === 'result' && defaults.some((value) => ['function', 'bigint'].includes(typeof value));
  const input = computes ? withComputedDefaults(root, (type) => convert(type, 'input')) : convert(root, 'input');
  const stages = purpose === 'result' ? morphs.flatMap(innerStagesOf) : [];
  const hasMiddle = ({ inner }: Node): boolean => inner.morphs!.slice(1, -1).some(isNode);
  const strips = purpose === 'result' && morphs.some((morph) => hasMiddle(morph) || holdsMorph(morph));
  return {
    input,
    output: convert(root, 'output'),
    documented: purpose === 'result' ? convert(declared, 'output', false) : undefined,
    transforms: morphs.length > 0,
    // The keyword `object` is written as an object with no fields, though it takes a list too.
    forgives: JSON.stringify(input).includes('"properties":{}'),
    stages: stages.map((stage) => convert(stage, 'input')),
    stripping: strips ? withStrippingStages(declared) : declared,
  };
}

/** Whether a pipe holds another, so that what one of them ends with may reach the other's morph. */
function holdsMorph({ inner }: Node): boolean {
  return inner.morphs!.filter(isNode).some(hasMorph);
}

function hasMorph(type: Node): boolean {
  return nodesOf(type).some(({ kind }) => kind === 'morph');
}

/** The types after a pipe's first that must be described. A last one that only narrows a morph's value need not. */
function innerStagesOf(morph: Node): Node[] {
  const later = morph.inner.morphs!.slice(1);
  const last = later
    .slice(-1)
    .filter(isNode)
    .filter((stage) => hasMorph(stage) || nodesOf(stage).some(({ kind }) => kind === 'structure'));
  return [...later.slice(0, -1).filter(isNode), ...last];
}

function takenWhole(morph: Node): unknown[] {
  const given = morph.inner.morphs!.slice(0, -1).filter(isNode);
  return given.flatMap(({ inner }) => [inner.proto, ...(inner.predicate ?? []).map((node) => node.predicate)]);
}

function isNode(step: unknown): step is Node {
  return 'kind' in (step as object);
}

/** A type in the middle of a pipe shows in neither direction, and hands on the keys that it does not declare. */
function withStrippingStages(root: Node): Node {
  const strip = (step: unknown, at: number): unknown =>
    at > 0 && isNode(step) ? step.onDeepUndeclaredKey('delete') : step;
  return root.transform(
    (_kind, inner) => (inner.morphs ? { ...inner, morphs: inner.morphs.map(strip) } : inner),
    EVERYWHERE,
  );
}
