import { ValidationError, type ValidationProblem } from '../base/errors/http-error.js';
import { childrenOf, definitionOf, inputsOf, isList, isOpen, type Schema } from './shape.js';

type Values<T> = ReadonlyMap<string, T>;
type Place = ValidationProblem['in'];

/** Turns names such as `rows[0][x]` and `rows[0].x` into objects and lists. The other names stay as they are. */
export type Expander = <T>(values: Values<T>, place: Place) => Values<T>;

const DEEPEST = 32;
const BRACKETS = /\[([^[\]]*)\]/y;
const DOTTED = /\.([^[\]]+)/y;
const INDEX = /^(0|[1-9]\d{0,14})$/;

/** What a place in a value may be. The union of several schemas, since a name does not say which option it is for. */
class Wanted {
  readonly #inputs: readonly Schema[];
  readonly takesList: boolean;
  readonly takesObject: boolean;

  constructor(schemas: readonly Schema[], isPlainList = false) {
    this.#inputs = [...new Set(schemas.flatMap(inputsOf))];
    this.takesList = isPlainList || this.#inputs.some(isList);
    this.takesObject = this.#inputs.some((one) => ['object', 'record', 'map'].includes(definitionOf(one).type));
  }

  get structured(): boolean {
    return this.takesList || this.takesObject;
  }

  /** Nothing is known of it: it is open, or a key that the schema will drop or refuse. */
  get unknown(): boolean {
    return this.#inputs.length === 0 || this.#inputs.some(isOpen);
  }

  declares(key: string): boolean {
    return this.#inputs.map(definitionOf).some((one) => one.type === 'object' && Object.hasOwn(one.shape, key));
  }

  /** Whether `text`, which follows a dot, can name a part of it. */
  hasPart(text: string): boolean {
    return this.takesObject || (this.takesList && INDEX.test(firstSegment(text)));
  }

  /** The longest declared key that a text such as `a.b.c` begins with. A key may have dots of its own. */
  declaredStart(text: string): string | undefined {
    const keys = this.#inputs.map(definitionOf).flatMap((one) => (one.type === 'object' ? Object.keys(one.shape) : []));
    const starts = keys.filter((key) => text === key || text.startsWith(`${key}.`));
    return starts.sort((one, other) => other.length - one.length)[0];
  }

  /** The key that such a text begins with. Where keys are free and their values have no parts, it is the whole text. */
  keyIn(text: string): string {
    const first = firstSegment(text);
    const hasParts = !this.takesObject || this.at(first).hasPart(text.slice(first.length + 1));
    return this.declaredStart(text) ?? (hasParts ? first : text);
  }

  at(key: string): Wanted {
    return new Wanted(
      this.#inputs.flatMap((input): Schema | Schema[] => {
        const one = definitionOf(input);
        if (one.type === 'object') return Object.hasOwn(one.shape, key) ? one.shape[key]! : (one.catchall ?? []);
        return one.type === 'record' || one.type === 'map' ? one.valueType : isList(input) ? childrenOf(input) : [];
      }),
    );
  }
}

function firstSegment(text: string): string {
  return text.split('.', 1)[0]!;
}

class Branch {
  readonly members = new Map<string, unknown>();

  constructor(readonly wanted: Wanted) {}

  /** An index only orders a list, so a large one costs nothing. */
  build(): unknown {
    const entries = [...this.members].map(
      ([key, member]) => [key, member instanceof Branch ? member.build() : member] as const,
    );
    const listed = (this.wanted.takesList || !this.wanted.takesObject) && entries.every(([key]) => INDEX.test(key));
    if (listed) return entries.sort(([a], [b]) => Number(a) - Number(b)).map(([, member]) => member);
    return Object.fromEntries(entries.filter(([key]) => key !== '__proto__'));
  }
}

/** The value that a name gives a part of. */
interface Root {
  readonly key: string;
  readonly wanted: Wanted;
}

/** Undefined unless `name` goes on from `key` to a part that such a value can have. */
function rootAt(name: string, key: string, wanted: Wanted): Root | undefined {
  const next = name[key.length];
  const namesPart =
    next === '[' ? wanted.structured : next === '.' && wanted.hasPart(stemOf(name.slice(key.length + 1)));
  return namesPart && key !== '' ? { key, wanted } : undefined;
}

/** A name up to its first bracket. */
function stemOf(name: string): string {
  return name.split('[', 1)[0]!;
}

function namedExpander(key: string, wanted: Wanted): Expander {
  return expander((name) => (name.startsWith(key) ? rootAt(name, key, wanted) : undefined));
}

/** For one named value. Undefined if its schema wants no object or list. */
export function valueExpander(name: string, schema: Schema): Expander | undefined {
  const wanted = new Wanted([schema]);
  return wanted.structured ? namedExpander(name, wanted) : undefined;
}

/** For a list that has no schema. */
export function listExpander(name: string): Expander {
  return namedExpander(name, new Wanted([], true));
}

/** For all the values of a query or a form together. */
export function objectExpander(schema: Schema): Expander | undefined {
  const whole = new Wanted([schema]);
  if (!new Wanted(inputsOf(schema).flatMap(childrenOf)).structured) return undefined;
  /** Where keys are free, `a.b` is one of them, unless their values declare `b`. */
  const freeKeyIn = (stem: string): string => {
    const first = firstSegment(stem);
    return whole.at(first).declaredStart(stem.slice(first.length + 1)) === undefined ? stem : first;
  };
  return expander((name) => {
    if (!/[.[]/.test(name) || whole.declares(name)) return undefined;
    const stem = stemOf(name);
    const key = whole.declaredStart(stem) ?? freeKeyIn(stem);
    return rootAt(name, key, whole.at(key)) ?? rootAt(name, stem, whole.at(stem));
  });
}

function expander(rootOf: (name: string) => Root | undefined): Expander {
  return <T>(values: Values<T>, place: Place): Values<T> => {
    let expanded: Map<string, unknown> | undefined;
    for (const [name, value] of values) {
      const root = rootOf(name);
      if (root === undefined) continue;
      (expanded ??= new Map(values)).delete(name);
      const fault = insert(expanded, root, name, value);
      if (fault !== undefined) throw new ValidationError([{ in: place, path: name.slice(0, 1000), message: fault }]);
    }
    if (expanded === undefined) return values;
    for (const [name, value] of expanded) if (value instanceof Branch) expanded.set(name, value.build());
    return expanded as Map<string, T>;
  };
}

const CLASH = 'It is given both as one value and by its parts';

/** The key that a name gives at `from`, as `[key]` or `.key`, and where it ends. */
function stepAt(name: string, from: number, wanted: Wanted): { step: string; end: number } | undefined {
  const form = name[from] === '.' ? DOTTED : BRACKETS;
  form.lastIndex = from;
  const text = form.exec(name)?.[1];
  if (text === undefined) return undefined;
  if (form === BRACKETS) return { step: text, end: form.lastIndex };
  const step = wanted.keyIn(text);
  return step === '' ? undefined : { step, end: from + 1 + step.length };
}

/** Puts a value where its name says, or gives the reason why not. */
function insert(top: Map<string, unknown>, root: Root, name: string, value: unknown): string | undefined {
  let members = top;
  let { key, wanted } = root;
  for (let depth = 0, from = key.length; from < name.length; depth++) {
    const found = stepAt(name, from, wanted);
    if (found === undefined) return 'Expected a name such as a[b][0] or a.b[0], with its brackets in pairs';
    const { step } = found;
    from = found.end;
    if (depth === DEEPEST) return `It is nested more than ${DEEPEST} levels deep`;
    if (step === '') return 'Expected an index in the empty brackets, to say which item this belongs to';
    if (!wanted.structured && !wanted.unknown) return `Expected one value at ${key}, which has no parts`;
    if (!wanted.takesObject && !wanted.unknown && !INDEX.test(step)) return `Expected an index of the list ${key}`;
    if (!members.has(key)) members.set(key, new Branch(wanted));
    const branch = members.get(key);
    if (!(branch instanceof Branch)) return CLASH;
    [members, key, wanted] = [branch.members, step, wanted.at(step)];
  }
  if (members.has(key)) return CLASH;
  members.set(key, value);
  return undefined;
}
