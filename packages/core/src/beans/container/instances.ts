import type { Logger } from 'pino';
import type { Weaver } from '../aspects/weaver.js';
import type { MemberKey } from '../../base/metadata/annotations.js';
import type { Class } from '../../base/metadata/class.js';
import { Diagnostics } from '../../base/errors/startup-error.js';
import { checkAnnotations } from '../declarations/annotation-checks.js';
import { hooksOf } from '../declarations/lifecycle.js';
import type { Recipe } from '../recipes/recipe.js';
import { refusePrototype, singletonFeatures } from '../recipes/scope.js';
import { isThenable } from '../../base/thenable.js';

type Methods = Record<MemberKey, () => unknown>;

/** Is given each singleton, with its real class, once its hooks have run. What it throws fails the bean. */
export type OnStarted = (type: Class, bean: object) => void;

/** Work that yields each promise that it has to wait for, so that it can be run with or without waiting. */
export type Steps<T> = Generator<PromiseLike<unknown>, T, unknown>;

/** Takes new instances through advice and hooks, and remembers how to destroy the singletons. */
export class Instances {
  /** The bean whose destruction is being awaited. */
  destroying: string | undefined;
  readonly madeTypes = new Set<Class>();
  readonly #weaver: Weaver;
  readonly #onStarted: OnStarted;
  readonly #aspect: (aspect: Recipe) => unknown;
  readonly #undo: { readonly label: string; readonly run: () => unknown }[] = [];
  /** A `@Bean` method may return another bean, which must not be started or advised twice. */
  readonly #seen = new WeakSet<object>();

  constructor(weaver: Weaver, onStarted: OnStarted, aspect: (aspect: Recipe) => unknown) {
    this.#weaver = weaver;
    this.#onStarted = onStarted;
    this.#aspect = aspect;
  }

  *singleton(recipe: Recipe, make: () => unknown): Steps<unknown> {
    const { label, type } = recipe.definition;
    let instance = make();
    if (recipe.kind === 'method') {
      if (isPending(instance, type)) instance = yield instance;
      requireResult(instance);
    }
    const actual = this.#claim(recipe, instance);
    const { start = [], stop = [] } = actual ? hooksOf(actual) : {};
    const { destroy } = recipe;
    const bean = instance as Methods;
    if (typeof destroy === 'function') {
      this.#undo.push({ label, run: () => destroy(instance as never) });
    } else if (destroy !== undefined && !stop.includes(destroy)) {
      if (typeof bean?.[destroy] !== 'function')
        throw new Error(`its result has no method ${String(destroy)} to destroy it.`);
      this.#undo.push({ label, run: () => bean[destroy]!() });
    }
    if (actual === undefined) return instance;

    const unweave = this.#weaver.weave(recipe, actual, bean, this.#aspect);
    // What a method returns may outlive the application, and serve the next one.
    if (unweave && recipe.kind === 'method') this.#undo.push({ label, run: unweave });
    for (const key of start) {
      const result = bean[key]!();
      if (isPending(result, actual)) yield result;
    }
    for (const key of stop) this.#undo.push({ label, run: () => bean[key]!() });
    this.#onStarted(actual, bean);
    return instance;
  }

  /** The function that makes each instance of a bean that is no singleton. For a plain class, it is `make` itself. */
  creator(recipe: Recipe, make: () => unknown): () => unknown {
    const { label, type } = recipe.definition;
    if (recipe.kind === 'ready') return make;
    if (recipe.kind === 'class' && hooksOf(type).start.length === 0 && !this.#weaver.mayChange(recipe)) {
      return make;
    }
    const starts = new WeakMap<Class, readonly MemberKey[]>();
    const refuse = (pending: PromiseLike<unknown>, feature: string): never => {
      pending.then(undefined, () => {}); // The refusal is the error to report.
      throw new Error(refusePrototype(label, [feature]));
    };
    return () => {
      const instance = make();
      if (recipe.kind === 'method' && isPending(instance, type)) refuse(instance, 'a method that returns a promise');
      requireResult(instance);
      const actual = this.#claim(recipe, instance);
      if (actual === undefined) return instance;
      if (!starts.has(actual)) {
        const features = singletonFeatures(actual);
        if (features.length > 0) throw new Error(refusePrototype(label, features));
        starts.set(actual, hooksOf(actual).start);
      }
      this.#weaver.weave(recipe, actual, instance as object, this.#aspect);
      for (const key of starts.get(actual)!) {
        const result = (instance as Methods)[key]!();
        if (isPending(result, actual)) refuse(result, 'a @PostConstruct that returns a promise');
      }
      return instance;
    };
  }

  /** Destroys what was started, last first. A failure is logged, and the rest still run. */
  async destroy(log: Logger): Promise<void> {
    for (let task = this.#undo.pop(); task !== undefined; task = this.#undo.pop()) {
      this.destroying = task.label;
      try {
        await task.run();
      } catch (error) {
        log.error({ err: error, bean: task.label }, 'Failed to destroy %s', task.label);
      }
    }
    this.destroying = undefined;
  }

  /** The class whose hooks and advice apply to an instance, unless it is to be left alone. */
  #claim({ kind, definition }: Recipe, instance: unknown): Class | undefined {
    if (typeof instance !== 'object' || instance === null || this.#seen.has(instance)) return undefined;
    this.#seen.add(instance);
    if (kind !== 'method') return kind === 'class' ? definition.type : undefined;
    const actual: unknown = (Object.getPrototypeOf(instance) as object | null)?.constructor;
    const type = typeof actual === 'function' ? (actual as Class) : Object;
    if (type !== definition.type && !this.madeTypes.has(type)) checkMadeType(type);
    this.madeTypes.add(type);
    return type;
  }
}

/** The class of a `@Bean` method's result may be known only now. */
function checkMadeType(type: Class): void {
  const diagnostics = new Diagnostics();
  checkAnnotations(type, false, diagnostics);
  diagnostics.throwIfAny();
}

/** A bean may have a `then` of its own, which makes it no promise. */
function isPending(value: unknown, type: Class): value is PromiseLike<unknown> {
  return isThenable(value) && (type === Object || !(value instanceof type));
}

function requireResult(instance: unknown): void {
  if (instance === undefined) throw new Error('the @Bean method returned undefined.');
}

export async function runAwaiting(steps: Steps<void>): Promise<void> {
  for (let step = steps.next(); !step.done;) {
    step = await Promise.resolve(step.value).then(
      (value) => steps.next(value),
      (error: unknown) => steps.throw(error),
    );
  }
}
