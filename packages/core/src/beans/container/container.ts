import type { Logger } from 'pino';
import { Weaver, type Detours } from '../aspects/weaver.js';
import type { Config } from '../../config/config.js';
import { Diagnostics, messageOf, StartupError } from '../../base/errors/startup-error.js';
import type { Class } from '../../base/metadata/class.js';
import { checkAnnotations, singletonUses } from '../declarations/annotation-checks.js';
import { Builder } from './builder.js';
import { declaredBeans, type BeanSources } from '../recipes/declared-beans.js';
import type { BeanDefinition } from '../definition.js';
import { checkGraph, listBeans } from './graph-check.js';
import { BeanGraph } from './graph.js';
import { Instances, type OnStarted } from './instances.js';
import { missingHint } from './missing-hint.js';
import { applyOverrides, type Overrides } from '../recipes/ready-made.js';
import type { Recipe, Slot } from '../recipes/recipe.js';
import { isEntryPoint } from '../declarations/registry.js';
import { describeToken, type Token } from '../token.js';
import { ignore } from '../../base/errors/ignore.js';
import { detached } from '../../base/detached.js';
import type { Pointcut } from '../aspects/pointcut.js';
import type { Advice, Beans } from '../aspects/advice.js';

export interface ContainerOptions extends BeanSources {
  readonly diagnostics: Diagnostics;
  readonly log: Logger;
  readonly config: Config;
  readonly advice?: readonly Advice[];
  /** Each replaces every bean that its token matches. What only those beans needed is neither checked nor built. */
  readonly overrides?: Overrides;
  /** Only these, what they need and their aspects are checked and built. */
  readonly roots?: readonly Class[];
  readonly detours?: Detours;
  readonly onStarted?: OnStarted;
}

/** The beans of one application. Making one checks the whole graph, reports to `diagnostics` and builds nothing. */
export class Container {
  /** The beans that the start builds. */
  readonly definitions: readonly BeanDefinition[];
  readonly #options: ContainerOptions;
  readonly #weaver: Weaver;
  readonly #graph: BeanGraph;
  readonly #instances: Instances;
  readonly #builder: Builder;
  readonly #inUse: readonly Recipe[];
  readonly #settings = new Map<Recipe, (readonly [Slot, unknown])[]>();
  #starting: Promise<void> | undefined;
  #closing: Promise<void> | undefined;
  #closed = false;

  constructor(options: ContainerOptions) {
    const { factory, diagnostics, config, overrides = [], roots, onStarted = () => {} } = options;
    this.#options = options;
    const declared = declaredBeans(options, config.profiles, diagnostics).recipes;
    const recipes = applyOverrides(declared, overrides);
    const weaver = (this.#weaver = new Weaver(recipes, options.advice ?? [], options.detours));
    const overridden = overrides.map(([token]) => token);
    const graph = (this.#graph = new BeanGraph(recipes, factory, (recipe) => weaver.aspectsOf(recipe), overridden));

    const replaced = declared.filter((recipe) => !recipes.includes(recipe));
    // A pointcut that selects a replaced bean has not missed.
    for (const recipe of replaced) weaver.aspectsOf(recipe);
    const spare = new BeanGraph(declared, factory, () => []).reach(replaced);
    const needed = roots
      ? this.#reach(roots)
      : graph.reach(recipes.filter((each) => !spare.has(each) || runsAlone(each)));
    this.#inUse = [...new Set([...recipes.filter((recipe) => needed.has(recipe)), ...needed])];
    this.definitions = Object.freeze(
      this.#inUse.filter((recipe) => !weaver.holdsAdvice(recipe)).map(({ definition }) => definition),
    );
    this.#check(this.#inUse, diagnostics);

    this.#instances = new Instances(weaver, onStarted, (aspect) => this.#supply(aspect));
    this.#builder = new Builder({
      graph,
      factory,
      instances: this.#instances,
      settings: this.#settings,
      demand: (recipe) => this.#demand(recipe),
      beans: this.lookUp,
    });
  }

  readonly lookUp: Beans = {
    has: (token) => this.#graph.candidates(token).length > 0,
    get: (token) => this.get(token),
    all: (token) => this.#graph.all(token).map((recipe) => this.#supply(recipe)),
    matching: (token) => this.#graph.candidates(token).map(({ definition }) => definition),
    annotated: (annotation) =>
      this.#inUse
        .filter(({ kind, definition }) => kind !== 'ready' && annotation.methods(definition.type).size > 0)
        .map((recipe) => ({ type: recipe.definition.type, get: () => this.#supply(recipe) as object })),
  };

  /** Has extensions' advice look at every bean in use, and reports what it refuses. */
  prepareAdvice(): void {
    const { diagnostics } = this.#options;
    for (const recipe of this.#inUse) {
      this.#weaver.prepare(recipe, (error) =>
        error instanceof StartupError
          ? diagnostics.include(error)
          : diagnostics.report('TYMBAL_INVALID_BEAN', messageOf(error), error),
      );
    }
  }

  /** The classes of what `@Bean` methods have returned so far. */
  get madeTypes(): ReadonlySet<Class> {
    return this.#instances.madeTypes;
  }

  /** The pointcuts that select a method of a bean of that class. */
  pointcutsAt(type: Class, key: string): Pointcut[] {
    return this.#weaver.selecting(type, key);
  }

  /** The bean whose `@PreDestroy` or `destroy` is being awaited. */
  get destroying(): string | undefined {
    return this.#instances.destroying;
  }

  /**
   * Builds the beans in dependency order, awaiting each one's hooks. One with the explicit scope `prototype` is built
   * only when asked for. Rejects with a StartupError if any problem has been reported, and the caller then closes the
   * container, which destroys what had been started.
   */
  start(): Promise<void> {
    // Deferred, so that a look-up from the first constructor already finds the start under way.
    return (this.#starting ??= Promise.resolve().then(() => this.#start()));
  }

  /** The beans that a container with these `roots` would build. */
  requiredBy(roots: readonly Class[]): BeanDefinition[] {
    return this.#graph
      .order(this.#reach(roots))
      .filter((recipe) => !this.#weaver.holdsAdvice(recipe))
      .map(({ definition }) => definition);
  }

  /** A function that looks up the bean of that very class. It may be made before the start, and called only after. */
  provider(type: Class): () => object {
    const cell = this.#builder.cell(this.#graph.own(type) ?? this.#find(type));
    return () => cell.supply() as object;
  }

  get<T>(token: Token<T>): T {
    return this.#supply(this.#find(token)) as T;
  }

  /** Destroys the beans in reverse and closes the factory, once. It cuts a start short. */
  close(): Promise<void> {
    return (this.#closing ??= this.#close());
  }

  #reach(roots: readonly Class[]): Set<Recipe> {
    const graph = this.#graph;
    const reached = graph.reach(roots.flatMap((type) => graph.own(type) ?? graph.candidates(type)));
    for (const recipe of reached) {
      for (const more of graph.reach(this.#weaver.possibleAspectsOf(recipe))) reached.add(more);
    }
    return reached;
  }

  #check(recipes: readonly Recipe[], diagnostics: Diagnostics): void {
    const { config, roots } = this.#options;
    for (const recipe of recipes) {
      const { problems, warnings, settings } = recipe.inputs;
      for (const warning of warnings) diagnostics.warn(warning);
      for (const problem of problems) diagnostics.report(...problem);
      const { type, source } = recipe.definition;
      if (recipe.kind !== 'ready' && roots === undefined) checkAnnotations(type, source === 'class', diagnostics);
      this.#settings.set(
        recipe,
        settings.map(({ slot, key, ...wanted }) => [slot, config.read(key, wanted, diagnostics)]),
      );
    }
    checkGraph(this.#graph, recipes, (token) => this.#hint(token), diagnostics);
  }

  async #start(): Promise<void> {
    const { diagnostics, log, roots } = this.#options;
    const graph = this.#graph;
    const checkOpen = (): void => {
      if (this.#closing) throw new Error('The application is closed.');
    };
    checkOpen();
    diagnostics.throwIfAny();
    const wanted = this.#inUse;
    // Aspects go first, since a method's result shows only now whether they apply. Beans that make look-ups of their
    // own go last, when what they may ask for has started.
    const opaque = new Set<Recipe>();
    // So do the beans that an extension's bean calls, such as listeners, since any hook may set that off.
    const called = graph.reach(wanted.filter(({ definition }) => definition.source === 'value'));
    const first = [...this.#weaver.aspects, ...called].filter((recipe) => wanted.includes(recipe));
    const order = graph.order([...first, ...wanted]);
    for (const recipe of order) {
      if (recipe.opaque || graph.before(recipe).some((each) => opaque.has(each))) opaque.add(recipe);
    }

    for (const recipe of [...order.filter((each) => !opaque.has(each)), ...opaque]) {
      if (this.#builder.cell(recipe).state !== 'idle') continue;
      if (graph.before(recipe).some((each) => this.#builder.cell(each).state !== 'ready')) continue;
      try {
        await this.#builder.build(recipe);
      } catch (error) {
        const message = `${recipe.definition.label} could not be built: ${messageOf(error)}`;
        diagnostics.report('TYMBAL_BEAN_FAILED', message, error);
      }
      checkOpen();
    }
    diagnostics.throwIfAny();
    if (roots !== undefined) return;
    for (const advice of this.#weaver.unmatched()) log.warn('The pointcut of %s matches no method of any bean', advice);
  }

  /** Serves a look-up of a bean that the start has not built: a spare one, or one that only the factory knows. */
  #demand(recipe: Recipe): void {
    if (this.#closed || this.#starting === undefined) {
      const state = this.#closed ? 'is closed' : 'has not started';
      throw new Error(`${recipe.definition.label} is not available: the application ${state}.`);
    }
    const unchecked = [...this.#graph.reach([recipe])].filter((each) => !this.#settings.has(each));
    const diagnostics = new Diagnostics();
    this.#check(unchecked, diagnostics);
    try {
      diagnostics.throwIfAny();
    } catch (error) {
      for (const each of unchecked) this.#settings.delete(each);
      throw error;
    }
    detached(() => this.#graph.order([recipe]).forEach((each) => this.#builder.buildNow(each)));
  }

  async #close(): Promise<void> {
    await this.#starting?.catch(ignore);
    await this.#instances.destroy(this.#options.log);
    this.#closed = true;
    this.#builder.release();
    await this.#options.factory.close();
  }

  #supply(recipe: Recipe): unknown {
    return this.#builder.cell(recipe).supply();
  }

  #find(token: Token): Recipe {
    const found = this.#graph.candidates(token);
    if (found.length === 1) return found[0]!;
    const wanted = describeToken(token);
    const [code, message] =
      found.length === 0
        ? ['TYMBAL_MISSING_BEAN', `No bean matches ${wanted}.${this.#hint(token)}`]
        : ['TYMBAL_AMBIGUOUS_BEAN', `Several beans match ${wanted}: ${listBeans(found)}.`];
    throw Object.assign(new Error(message), { code });
  }

  #hint(token: Token): string {
    const { components, factory, config } = this.#options;
    return missingHint(token, components, factory, config.profiles);
  }
}

/** Whether a bean has work to do even if no other needs it. */
function runsAlone({ definition: { type } }: Recipe): boolean {
  return isEntryPoint(type) || singletonUses(type).length > 0;
}
