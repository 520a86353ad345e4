import { ignore } from '../../base/errors/ignore.js';
import { needsFlags, type Direction, type Json } from '../json-forms.js';
import {
  ComputedDefault,
  formOf,
  KEY_TEST,
  undescribed,
  withCondition,
  type Condition,
  type Convert,
  type Description,
  type Purpose,
} from './description.js';
import { convertInstead, namedSchemas, rootOf, type Item, type Visit } from './valibot-root.js';

/** Actions that Valibot calls transformations, though they give the value that they were given. */
const SAME_VALUE = /^(readonly|brand|flavor|guard)$/;
/** Those that keep its type. */
const SAME_TYPE = /^(trim(_start|_end)?|to_\w+_case|to_m(in|ax)_value|normalize|(sort|filter)_items)$/;
/** Those that hand it to a function of the program's, or make a single value of it. */
const REPLACES = /^((raw_)?transform|to_(string|number|bigint|boolean|date))$/;

const changes = ({ kind, type }: Item): boolean => kind === 'transformation' && !SAME_VALUE.test(type);

/** A schema in the terms that the converter knows. */
interface Rewritten extends Item {
  /** Corrects what the converter makes of it. */
  readonly amend?: (json: Json) => Json;
  /** Of an action: its test, in the place of the keywords that only come close to it. */
  readonly condition?: Condition;
}

/** What a description is for. A result's document has metadata and constraints, and its filter has the library's tests. */
type Use = Purpose | 'document';

/** The converter gives up on some schemas without looking inside, and misreads others. This restates them for it. */
class Rewriter {
  transforms = false;
  forgives = false;
  #constrains = false;
  readonly #io: Direction;
  readonly #use: Use;
  readonly #done = new Map<Item, Rewritten>();
  readonly #getters = new Map<unknown, () => Item>();

  constructor(io: Direction, use: Use) {
    this.#io = io;
    this.#use = use;
  }

  readonly of = (schema: Item): Rewritten => {
    if (!this.#done.has(schema)) {
      this.forgives ||= 'fallback' in schema;
      this.#done.set(schema, schema.pipe ? this.#pipe(schema) : this.#restate(this.#withChildren(schema), schema));
    }
    return this.#done.get(schema)!;
  };

  #pipe(schema: Item): Rewritten {
    const pipe = withoutRepeats(this.#stagesOf(schema));
    const schemas = pipe.filter(({ kind }) => kind === 'schema');
    this.transforms ||= pipe.some(changes) || schemas.length > 1;
    const replaced = pipe.findLastIndex((item, at) => at > 0 && (item.kind === 'schema' || REPLACES.test(item.type)));
    const stages = pipe.flatMap((item, at): Item | Item[] => {
      if (item.kind !== 'schema') return this.#action(item);
      const isWhole = ['custom', 'instance'].includes(item.type);
      // What a later stage replaces is not sent, so it need not be described.
      if (isWhole && at < replaced && formOfSchema(item) === undefined) return { kind: 'schema', type: 'unknown' };
      const guarded = /^(any|unknown)$/.test(item.type) && replaced < 0 && pipe.some(({ type }) => type === 'guard');
      return guarded ? { kind: 'schema', type: 'guard' } : this.of(item);
    });
    return { ...stages[0]!, pipe: stages };
  }

  #action(action: Item): Rewritten[] {
    if (this.#use !== 'result')
      return action.type === 'regex' && needsFlags(action.requirement as RegExp) ? [] : [action];
    if (action.kind === 'metadata') return [];
    this.#constrains = true;
    if (action.kind !== 'validation' && action.type !== 'guard') return [action];
    // An input is judged by a whole option of a union, since a test may follow a transform.
    if (this.#io === 'input') return [];
    return [{ kind: 'validation', type: 'condition', condition: (value) => passes(action, value) }];
  }

  #stagesOf(item: Item): Item[] {
    this.forgives ||= 'fallback' in item;
    return item.pipe?.flatMap((stage) => this.#stagesOf(stage)) ?? [item];
  }

  #withChildren(schema: Item): Item {
    const copy: Record<string, unknown> = { ...schema };
    for (const name of ['wrapped', 'item', 'rest', 'key', 'value', 'items', 'options']) {
      const child = copy[name];
      if (isSchema(child)) copy[name] = this.of(child);
      else if (Array.isArray(child) && child.every(isSchema)) copy[name] = child.map(this.of);
    }
    if (schema.entries) {
      const entries = Object.entries(schema.entries).map(([key, entry]) => [key, this.of(entry)]);
      copy['entries'] = Object.fromEntries(entries);
    }
    return copy as unknown as Item;
  }

  #restate(schema: Item, original: Item): Rewritten {
    const { type } = schema;
    switch (type) {
      case 'non_optional':
      case 'non_nullable':
      case 'non_nullish':
        return { kind: 'schema', type: 'union', options: [schema.wrapped], amend: (json) => unwrap(json, type) };
      case 'loose_object':
      case 'loose_tuple': {
        // A request's other keys are kept in any case, and its document is shorter for not saying so.
        const others = type === 'loose_object' ? { additionalProperties: {} } : { items: {} };
        const extra = this.#use === 'request' ? {} : others;
        return { ...schema, amend: (json) => ({ ...json, ...leastItems(original), ...extra }) };
      }
      case 'tuple':
      case 'strict_tuple':
      case 'tuple_with_rest':
        return { ...schema, amend: (json) => ({ ...json, ...leastItems(original) }) };
      case 'object':
      case 'strict_object':
      case 'object_with_rest':
        return this.#use === 'request' ? { ...schema, amend: (json) => withoutFallbacks(json, original) } : schema;
      case 'record':
        return { ...schema, amend: (json) => this.#withKeyTest(json, original.key!) };
      case 'union':
      case 'variant':
        if (this.#use !== 'result' || this.#io === 'output') return schema;
        return { ...schema, amend: (json) => this.#withJudgedOptions(json, original.options as Item[]) };
      case 'lazy':
        return this.#lazy(schema);
      default:
        return typeof schema.default === 'function' ? this.#withComputedDefault(schema) : schema;
    }
  }

  #withJudgedOptions(json: Json, options: readonly Item[]): Json {
    const keyword = 'anyOf' in json ? 'anyOf' : 'oneOf';
    const judged = (json[keyword] as Json[]).map((option, at) =>
      withCondition(option, (value) => !(this.#constrains || this.transforms) || fits(options[at]!, value)),
    );
    return { ...json, [keyword]: judged };
  }

  #withKeyTest(json: Json, key: Item): Json {
    // The library has judged the keys of its own output.
    if (this.#io === 'output') return { ...json, [KEY_TEST]: () => true };
    if (key.async) return undescribed('a record whose keys have an async schema', json);
    return { ...json, [KEY_TEST]: (name: string) => takes(key, name) };
  }

  #lazy(schema: Item): Rewritten {
    const getter = schema.getter!;
    if (schema.async) return { kind: 'schema', type: 'lazyAsync' };
    // A getter that looks at the input may choose another schema than the one that is described.
    const chooses = readsInput(getter);
    if (chooses && this.#use !== 'request') return { kind: 'schema', type: 'lazy that is given the value' };
    this.forgives ||= chooses;
    // The converter finds recursion by a getter's identity.
    if (!this.#getters.has(getter)) this.#getters.set(getter, () => this.of(getter(undefined)));
    return { ...schema, getter: this.#getters.get(getter)! };
  }

  #withComputedDefault(schema: Item): Rewritten {
    if (schema.async) {
      // Only the library can wait for it.
      this.transforms = true;
      return { ...schema, default: undefined };
    }
    const fills = this.#use === 'result' && this.#io === 'input';
    return fills ? { ...schema, default: new ComputedDefault(schema.default as () => unknown) } : schema;
  }
}

/** The converter reads one schema of a pipe. Where a later one repeats the type, it would miss the actions that follow. */
function withoutRepeats(pipe: readonly Item[]): Item[] {
  const { type } = pipe[0]!;
  const repeats = (item: Item): boolean =>
    item.kind === 'schema' && item.type === type && /^(string|number)$/.test(type);
  const keepsType = (item: Item): boolean =>
    item.kind === 'schema' ? repeats(item) : !changes(item) || SAME_TYPE.test(item.type);
  return pipe.filter((item, at) => at === 0 || !repeats(item) || !pipe.slice(0, at).every(keepsType));
}

function isSchema(value: unknown): value is Item {
  return (value as Item | undefined)?.kind === 'schema';
}

function takes(schema: Item, value: unknown): boolean {
  const result = schema['~standard']!.validate(value);
  if (!(result instanceof Promise)) return result.issues === undefined;
  result.catch(ignore);
  return false;
}

function hasNoIssues(outcome: unknown): boolean | Promise<boolean> {
  return outcome instanceof Promise
    ? outcome.then(hasNoIssues)
    : (outcome as { issues?: unknown }).issues === undefined;
}

function fits(schema: Item, value: unknown): boolean | Promise<boolean> {
  return hasNoIssues(schema['~standard']!.validate(value));
}

function passes(action: Item, value: unknown): boolean | Promise<boolean> {
  const runnable = action as unknown as { '~run'(dataset: object, config: object): unknown };
  return hasNoIssues(runnable['~run']({ typed: true, value }, {}));
}

/** A function's `length` leaves out a rest parameter and one with a default, so it is also shown a watched value. */
function readsInput(getter: (input: unknown) => Item): boolean {
  let reads = getter.length > 0;
  const traps = new Proxy({}, { get: () => void (reads = true) });
  try {
    if (!reads) getter(new Proxy({}, traps));
  } catch {
    // Only whether it looked matters here.
  }
  return reads;
}

/** A field with a fallback need not be sent. */
function withoutFallbacks(json: Json, { entries }: Item): Json {
  return { ...json, required: (json['required'] as string[]).filter((key) => !('fallback' in entries![key]!)) };
}

/** The converter counts a tuple's optional items as required. */
function leastItems({ items }: Item): Json {
  const isOptional = (item: Item): boolean =>
    /^(optional|nullish|undefinedable|undefined|void|any|unknown)$/.test(item.type) ||
    (item.type === 'union' && (item.options as Item[]).some(isOptional)) ||
    (/^(non_)?nullable$/.test(item.type) && isOptional(item.wrapped!));
  return items ? { minItems: items.findLastIndex((item) => !isOptional(item)) + 1 } : {};
}

/** What a `nonOptional`, `nonNullable` or `nonNullish` leaves of the schema inside it. */
function unwrap({ anyOf, ...outer }: Json, type: string): Json {
  const [inner] = anyOf as [Json];
  const json = { ...outer, ...(type === 'non_optional' ? inner : withoutNull(inner)) };
  if (type !== 'non_nullable') delete json['default'];
  return json;
}

function withoutNull(json: Json): Json {
  const { anyOf, ...others } = json;
  if (!Array.isArray(anyOf)) return json;
  const options = (anyOf as Json[]).filter(({ type }) => type !== 'null').map(withoutNull);
  return options.length === 1 ? { ...options[0], ...others } : { ...others, anyOf: options };
}

function formOfSchema(schema: Item): Json | undefined {
  const { type, literal, options } = schema;
  if (type === 'nan') return { type: 'number' };
  if (type === 'instance') return formOf(schema.class!.name.toLowerCase());
  const values = type === 'literal' ? [literal] : type === 'picklist' ? options! : [];
  return formOf(values.length > 0 && values.every((value) => typeof value === 'bigint') ? 'bigint' : type);
}

function overrideSchema({ valibotSchema, jsonSchema, errors }: Visit): Json | undefined {
  const { amend, type } = valibotSchema as Rewritten;
  if (amend !== undefined) return amend(jsonSchema);
  if (errors === undefined) return undefined;
  const form = formOfSchema(valibotSchema);
  return form ? { ...form, ...jsonSchema } : undescribed(`Valibot's ${type}`, jsonSchema);
}

export function describeValibot(convert: Convert, purpose: Purpose): Description {
  const root = rootOf(convert);
  const named = namedSchemas(convert);
  const stages: Json[] = [];
  const describe = (io: Direction, use: Use = purpose): { json: Json; transforms: boolean; forgives: boolean } => {
    const rewriter = new Rewriter(io, use);
    const definitions = Object.fromEntries(named.map(([name, schema]) => [name, rewriter.of(schema)]));
    const json = convertInstead(convert, io, rewriter.of(root), definitions, {
      overrideSchema,
      overrideAction: ({ valibotAction: action, jsonSchema }) => {
        const { condition } = action as Rewritten;
        if (condition !== undefined) return withCondition(jsonSchema, condition);
        if (io === 'input' || !changes(action) || SAME_TYPE.test(action.type)) return undefined;
        if (use === 'result') stages.push(jsonSchema);
        return {};
      },
    });
    return { json, transforms: rewriter.transforms, forgives: rewriter.forgives };
  };
  const input = describe('input');
  const output = describe('output');
  return {
    input: input.json,
    output: output.json,
    documented: purpose === 'result' ? describe('output', 'document').json : undefined,
    transforms: input.transforms || output.transforms,
    forgives: input.forgives,
    stages: stages.map((stage) => ({ ...stage, $defs: output.json['$defs'] })),
  };
}
