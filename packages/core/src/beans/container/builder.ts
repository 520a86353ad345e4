import type { BeanFactory, BeanLookUp } from '../factories/bean-factory.js';
import type { BeanGraph, Edge } from './graph.js';
import { runAwaiting, type Instances, type Steps } from './instances.js';
import type { Fields, Recipe, Slot } from '../recipes/recipe.js';

/** A bean's place in the container. Providers hold on to it, and starting and closing change what it supplies. */
export interface Cell {
  state: 'idle' | 'building' | 'ready' | 'failed';
  supply: () => unknown;
}

export interface BuilderParts {
  readonly graph: BeanGraph;
  readonly factory: BeanFactory;
  readonly instances: Instances;
  readonly beans: BeanLookUp;
  /** The values from the configuration of each bean that has been checked. */
  readonly settings: ReadonlyMap<Recipe, readonly (readonly [Slot, unknown])[]>;
  /** Makes a bean ready outside the start's order, or throws. */
  readonly demand: (recipe: Recipe) => void;
}

/** Turns checked recipes into functions that supply instances, each according to its scope. */
export class Builder {
  readonly #parts: BuilderParts;
  readonly #cells = new Map<Recipe, Cell>();
  /** The instances that are shared within the look-up that is under way. */
  #lookUp: Map<Recipe, unknown> | undefined;

  constructor(parts: BuilderParts) {
    this.#parts = parts;
  }

  cell(recipe: Recipe): Cell {
    const known = this.#cells.get(recipe);
    if (known !== undefined) return known;
    const cell: Cell = { state: 'idle', supply: () => (this.#parts.demand(recipe), cell.supply()) };
    this.#cells.set(recipe, cell);
    return cell;
  }

  /** Its dependencies must be ready. */
  build(recipe: Recipe): Promise<void> {
    return runAwaiting(this.#build(recipe));
  }

  /** The same, within a look-up, which cannot wait. */
  buildNow(recipe: Recipe): void {
    const { label } = recipe.definition;
    const { state } = this.cell(recipe);
    if (state === 'ready') return;
    if (state === 'failed') throw new Error(`${label} is not available: it could not be built.`);
    if (state === 'building') throw new Error(`${label} was looked up while it was being built.`);
    const late = (): Error =>
      new Error(`${label} starts asynchronously, and has not been started. Inject it into a bean that is in use.`);
    if (recipe.async) throw late();
    const steps = this.#build(recipe);
    const step = steps.next();
    if (step.done) return;
    step.value.then(undefined, () => {}); // The refusal is the error to report.
    steps.throw(late());
  }

  /** Lets go of every instance. */
  release(): void {
    for (const [recipe, cell] of this.#cells) cell.supply = () => (this.#parts.demand(recipe), undefined);
  }

  *#build(recipe: Recipe): Steps<void> {
    const { factory, instances } = this.#parts;
    const { definition } = recipe;
    const cell = this.cell(recipe);
    cell.state = 'building';
    try {
      const make = this.#maker(recipe);
      // An explicit scope never reaches the factory, which is why it means the same under all of them.
      if (definition.scope === 'singleton') {
        const instance = yield* instances.singleton(recipe, make);
        cell.supply = () => instance;
      } else if (definition.scope === 'prototype') {
        const create = instances.creator(recipe, make);
        cell.supply = recipe.perLookUp ? this.#oncePerLookUp(recipe, create) : create;
      } else {
        factory.register(definition, instances.creator(recipe, make));
        const supply = (): unknown => factory.get(definition) ?? notSupplied(recipe);
        supply();
        cell.supply = supply;
      }
      cell.state = 'ready';
    } catch (error) {
      cell.state = 'failed';
      throw error;
    }
  }

  #maker(recipe: Recipe): () => unknown {
    const { graph, settings, beans } = this.#parts;
    const sources = [
      ...graph.edgesOf(recipe).map((edge) => ({ slot: edge.need.slot, read: this.#reader(edge, recipe) })),
      ...settings.get(recipe)!.map(([slot, value]) => ({ slot, read: () => value })),
    ];
    const make = (): unknown => {
      const args: unknown[] = [];
      let fields: Fields | undefined;
      for (const { slot, read } of sources) {
        if (typeof slot === 'number') args[slot] = read();
        else (fields ??= {})[slot] = read();
      }
      return recipe.make(args, fields, beans);
    };
    if (![...graph.reach([recipe])].some(({ perLookUp }) => perLookUp)) return make;
    return () => {
      const outer = this.#lookUp;
      this.#lookUp ??= new Map();
      try {
        return make();
      } finally {
        this.#lookUp = outer;
      }
    };
  }

  #reader({ need: { all, adapt }, matches }: Edge, asker: Recipe): () => unknown {
    const cells = matches.map((match) => this.#cellFor(match, asker));
    const [only] = cells;
    const read = all ? () => cells.map((cell) => cell.supply()) : () => only?.supply();
    return adapt === undefined ? read : () => adapt(read, this.#parts.beans);
  }

  #cellFor(recipe: Recipe, asker: Recipe): Pick<Cell, 'supply'> {
    if (recipe.suit === undefined) return this.cell(recipe);
    const suited = recipe.suit(asker.definition);
    return { supply: () => suited };
  }

  #oncePerLookUp(recipe: Recipe, create: () => unknown): () => unknown {
    return () => {
      const instance = this.#lookUp?.get(recipe) ?? create();
      this.#lookUp?.set(recipe, instance);
      return instance;
    };
  }
}

function notSupplied({ definition }: Recipe): never {
  throw new Error(`The bean factory returned no instance of ${definition.label}.`);
}
