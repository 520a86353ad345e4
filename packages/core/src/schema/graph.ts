import type { Schema } from './shape.js';

/** Past these, a schema is compiled on first use, since one that a function generates may have no end. */
const EAGER_DEPTH = 64;
const EAGER_NODES = 5000;

/** Compiles each schema once, into a function that calls those of its children. */
export class SchemaGraph<Node> {
  readonly #done = new WeakMap<Schema, Node>();
  readonly #open = new Set<Schema>();
  readonly #build: (schema: Schema) => Node;
  readonly #refer: (target: () => Node) => Node;
  #built = 0;

  /** `refer` makes a node that stands for one which is not there yet. Every cycle passes through such a node. */
  constructor(build: (schema: Schema) => Node, refer: (target: () => Node) => Node) {
    this.#build = build;
    this.#refer = refer;
  }

  of(schema: Schema): Node {
    const known = this.#done.get(schema);
    if (known !== undefined) return known;
    if (this.#open.size === 0) this.#built = 0;
    if (this.#open.has(schema) || this.#open.size > EAGER_DEPTH || ++this.#built > EAGER_NODES) {
      let target: Node | undefined;
      return this.#refer(() => (target ??= this.of(schema)));
    }
    this.#open.add(schema);
    try {
      const node = this.#build(schema);
      this.#done.set(schema, node);
      return node;
    } finally {
      this.#open.delete(schema);
    }
  }
}

/** A walk of fewer steps is cheaper to repeat than to keep. */
const WORTH_KEEPING = 16;

/**
 * What each recursive schema made of each object, during one walk. Without it, two branches of a union that both recurse
 * would double the work at every level.
 */
export class Memo<Entry> {
  /** Counts the work done so far. */
  steps = 0;
  #entries: Map<unknown, Map<unknown, Entry>> | undefined;

  get(node: unknown, value: unknown): Entry | undefined {
    return this.#entries?.get(node)?.get(value);
  }

  /** `since` is what `steps` was when the work began. */
  keep(node: unknown, value: unknown, since: number, entry: () => Entry): void {
    if (this.steps - since < WORTH_KEEPING) return;
    const entries = (this.#entries ??= new Map());
    entries.set(node, (entries.get(node) ?? new Map()).set(value, entry()));
  }
}
