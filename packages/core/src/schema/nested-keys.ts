import { ValidationError, type ValidationProblem } from '../base/errors/http-error.js';
import { childrenOf, definitionOf, inputsOf, isList, isOpen, type Schema } from './shape.js';

type Values<T> = ReadonlyMap<string, T>;
type Place = ValidationProblem['in'];

/** Turns names such as `rows[0][x]` into objects and lists. The other names stay as they are. */
export type Expander = <T>(values: Values<T>, place: Place) => Values<T>;

const DEEPEST = 32;
const STEP = /\[([^[\]]*)\]/y;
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

/** For one named value. Undefined if its schema wants no object or list. */
export function valueExpander(name: string, schema: Schema): Expander | undefined {
  const wanted = new Wanted([schema]);
  return wanted.structured
    ? expander(
        (root) => (root === name ? wanted : undefined),
        () => false,
      )
    : undefined;
}

/** For a list that has no schema. */
export function listExpander(name: string): Expander {
  const wanted = new Wanted([], true);
  return expander(
    (root) => (root === name ? wanted : undefined),
    () => false,
  );
}

/** For all the values of a query or a form together. */
export function objectExpander(schema: Schema): Expander | undefined {
  const whole = new Wanted([schema]);
  if (!new Wanted(inputsOf(schema).flatMap(childrenOf)).structured) return undefined;
  return expander(
    (root) => whole.at(root),
    (name) => whole.declares(name),
  );
}

function expander(wantedAt: (root: string) => Wanted | undefined, isPlain: (name: string) => boolean): Expander {
  return <T>(values: Values<T>, place: Place): Values<T> => {
    let expanded: Map<string, unknown> | undefined;
    for (const [name, value] of values) {
      const root = name.slice(0, Math.max(0, name.indexOf('[')));
      const wanted = root === '' || isPlain(name) ? undefined : wantedAt(root);
      if (!wanted?.structured) continue;
      (expanded ??= new Map(values)).delete(name);
      const fault = insert(expanded, root, wanted, name, value);
      if (fault !== undefined) throw new ValidationError([{ in: place, path: name.slice(0, 1000), message: fault }]);
    }
    if (expanded === undefined) return values;
    for (const [name, value] of expanded) if (value instanceof Branch) expanded.set(name, value.build());
    return expanded as Map<string, T>;
  };
}

const CLASH = 'It is given both as one value and by its parts';

/** Puts a value where its name says, or gives the reason why not. */
function insert(
  top: Map<string, unknown>,
  root: string,
  first: Wanted,
  name: string,
  value: unknown,
): string | undefined {
  let [members, key, wanted] = [top, root, first];
  STEP.lastIndex = root.length;
  for (let depth = 0; STEP.lastIndex < name.length; depth++) {
    const step = STEP.exec(name)?.[1];
    if (step === undefined) return 'Expected a name such as a[b][0], with its brackets in pairs';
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
