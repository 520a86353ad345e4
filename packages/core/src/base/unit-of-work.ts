import { AsyncLocalStorage } from 'node:async_hooks';

/** How a transaction ended. It is `unknown` when the commit was asked for and its answer was lost. */
export type TransactionOutcome = 'committed' | 'rolled back' | 'unknown';

interface Watcher {
  readonly onEnd: (outcome: TransactionOutcome) => void;
  isActive: boolean;
}

interface Scope {
  readonly unit: UnitOfWork | undefined;
  /** The innermost unit of each database. A map, so that a chain of timers does not keep every earlier unit alive. */
  readonly byResource: ReadonlyMap<object, UnitOfWork> | undefined;
  readonly watchers: readonly Watcher[];
  readonly isAfterwards?: boolean;
}

/** The scope of work that follows a transaction. */
const AFTERWARDS: Scope = { unit: undefined, byResource: undefined, watchers: [], isAfterwards: true };

/** Work that waits for the outcome of the unit in which it was asked for. */
interface Waiting {
  readonly unit: UnitOfWork;
  readonly work: (outcome: TransactionOutcome) => unknown;
}

/** Is given work that runs on after a transaction, to wait for it at shutdown and to report its failure. */
type Supervise = (work: Promise<unknown>) => void;

/** It costs nothing until the first transaction, retry or `afterCommit`. */
const scope = new AsyncLocalStorage<Scope | undefined>();

const warnOfFailure: Supervise = (work) => {
  work.catch((error: unknown) => process.emitWarning(error instanceof Error ? error : String(error)));
};

async function outside(work: () => unknown): Promise<void> {
  await scope.run(AFTERWARDS, work);
}

/**
 * A transaction, or a part of one, as code that does not touch the database sees it. `@Transactional` opens one. Caches,
 * events and retries follow it.
 *
 * @example UnitOfWork.current?.onEnd(() => index.refresh());
 */
export class UnitOfWork {
  /** The whole transaction, which is the same object for all of its parts. */
  readonly outermost: UnitOfWork;
  /** When the transaction was asked for, by `performance.now()`. What it reads may be that old. */
  readonly since: number;
  readonly #parent: UnitOfWork | undefined;
  readonly #watchers: readonly Watcher[];
  #ownOutcome: TransactionOutcome | undefined;
  // Only the outermost unit's lists are used, so that all its parts share one order.
  #hooks: Waiting[] = [];
  #followers: Waiting[] = [];
  #supervise = warnOfFailure;

  /** With a `parent`, it is a part that can be rolled back alone, and otherwise shares the parent's outcome. */
  constructor(parent?: UnitOfWork, since: number = performance.now()) {
    this.#parent = parent;
    this.outermost = parent?.outermost ?? this;
    this.since = parent?.since ?? since;
    this.#watchers = parent === undefined ? (scope.getStore()?.watchers ?? []) : [];
  }

  /** The unit that decides whether what is done here lasts. Work that runs on after a rollback still has it. */
  static get current(): UnitOfWork | undefined {
    const unit = scope.getStore()?.unit;
    return unit?.outcome === 'committed' ? undefined : unit;
  }

  /** Whether this code runs for `afterCommit` or `onEnd`. What it owes does not end when a client leaves. */
  static get isAfterwards(): boolean {
    return scope.getStore()?.isAfterwards === true;
  }

  /** The innermost unit of a `resource` in which this code was started, even if that has been committed since. */
  protected static entered(resource: object): UnitOfWork | undefined {
    return scope.getStore()?.byResource?.get(resource);
  }

  /** Runs `work`, and until that has settled tells `onEnd` the outcome of each transaction that it began. */
  static async watch<Result>(
    work: () => Promise<Result>,
    onEnd: (outcome: TransactionOutcome) => void,
  ): Promise<Result> {
    const around = scope.getStore();
    const watcher: Watcher = { onEnd, isActive: true };
    const others = around?.watchers.filter(({ isActive }) => isActive) ?? [];
    try {
      return await scope.run(
        { unit: undefined, byResource: undefined, ...around, watchers: [...others, watcher] },
        work,
      );
    } finally {
      watcher.isActive = false;
    }
  }

  /** Undefined until it is final: until this part, or one around it, is undone, or the whole has ended. */
  get outcome(): TransactionOutcome | undefined {
    const isUndone = this.#ownOutcome !== undefined && this.#ownOutcome !== 'committed';
    return isUndone || this.#parent === undefined ? this.#ownOutcome : this.#parent.outcome;
  }

  /** What stands for the unit's database. Units of different ones can be open inside each other. */
  protected get resource(): object {
    return UnitOfWork;
  }

  /** Runs `work` inside this unit, which follows its calls and awaits. */
  run<Result>(work: () => Result): Result {
    const around = scope.getStore();
    const byResource = new Map(around?.byResource).set(this.resource, this);
    return scope.run({ ...around, unit: this, byResource, watchers: around?.watchers ?? [] }, work);
  }

  /** Runs `work` outside any transaction once the outcome is final. The transactional method's caller waits for it. */
  onEnd(work: (outcome: TransactionOutcome) => unknown): void {
    const { outcome, outermost } = this;
    if (outcome === undefined) outermost.#hooks.push({ unit: this, work });
    else outermost.#supervise(outside(() => work(outcome)));
  }

  /** As the function of this name, for this unit. */
  afterCommit(work: () => unknown): void {
    const { outcome, outermost } = this;
    const follower = () => work();
    if (outcome === undefined) outermost.#followers.push({ unit: this, work: follower });
    else if (outcome === 'committed') outermost.#supervise(outside(follower));
  }

  /** For whoever opened the unit. Resolves once the `onEnd` work has settled and the `afterCommit` work has begun. */
  async end(outcome: TransactionOutcome, supervise?: Supervise): Promise<void> {
    if (this.#ownOutcome !== undefined) return;
    this.#ownOutcome = outcome;
    const whole = this.outermost;
    whole.#supervise = supervise ?? whole.#supervise;
    if (whole !== this && outcome === 'committed') return;
    for (const { isActive, onEnd } of this.#watchers) {
      if (isActive) onEnd(outcome);
    }
    if (whole.#hooks.length > 0) await whole.#runDueHooks();
    if (whole === this) this.#startFollowers();
  }

  async #runDueHooks(): Promise<void> {
    const due = this.#hooks.filter(({ unit }) => unit.outcome !== undefined);
    this.#hooks = this.#hooks.filter(({ unit }) => unit.outcome === undefined);
    const running = due.map(({ unit, work }) => outside(() => work(unit.outcome!)));
    for (const work of running) this.#supervise(work);
    await Promise.allSettled(running);
  }

  #startFollowers(): void {
    let previous: Promise<unknown> | undefined;
    for (const { unit, work } of this.#followers.splice(0)) {
      if (unit.outcome !== 'committed') continue;
      const start = (): Promise<void> => outside(() => work('committed'));
      previous = previous === undefined ? start() : previous.then(start, start);
      this.#supervise(previous);
    }
  }
}

/**
 * Runs `work` once the current transaction has committed, outside it, and never after a rollback. One transaction's work
 * runs in order, each piece when the last has settled. With no transaction, it runs at once.
 *
 * @example afterCommit(() => mailer.confirm(order));
 */
export function afterCommit(work: () => unknown): void {
  const unit = scope.getStore()?.unit;
  if (unit === undefined) warnOfFailure(outside(work));
  else unit.afterCommit(work);
}

/** Whether anybody wants to hear how the transactions that this code begins will end. */
export function isWatched(): boolean {
  return scope.getStore()?.watchers.some(({ isActive }) => isActive) ?? false;
}
