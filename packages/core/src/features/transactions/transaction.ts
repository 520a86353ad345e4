import type { TransactionOutcome } from '../../base/index.js';

/** A call that takes part in a transaction. */
interface Participant {
  readonly label: string;
  isInside(other: object): boolean;
}

interface Doom {
  readonly reason: string;
  readonly cause: unknown;
}

export interface TransactionTerms {
  /** The method that began it. */
  readonly label: string;
  readonly managerClass: object;
  readonly handle: unknown;
  readonly isolation: string | undefined;
  /** For a savepoint, the transaction that it is in. */
  readonly parent: Transaction | undefined;
}

/** One transaction of a database, or a savepoint in one. It knows who takes part, and whether it may commit. */
export class Transaction {
  readonly label: string;
  readonly managerClass: object;
  readonly handle: unknown;
  readonly isolation: string | undefined;
  readonly parent: Transaction | undefined;
  /** Its own outcome. A rollback is known as soon as it is decided, and a commit when the database has answered. */
  readonly decided: Promise<TransactionOutcome>;
  #decide!: (outcome: TransactionOutcome) => void;
  #isRunning = true;
  #doom: Doom | undefined;
  /** The joined and nested calls that have not ended, and those of them that have read the handle. */
  readonly #guests = new Set<Participant>();
  readonly #holders = new Set<Participant>();
  /** A new object for each read of the handle. */
  #lastUse: { readonly label: string } | undefined;
  /** The last use before the savepoint that now has its turn was asked for. */
  #useBeforeSavepoint: object | undefined;
  /** The end of the last savepoint to be asked for. */
  #lastSavepoint: Promise<unknown> | undefined;
  #interruptSavepoint: ((error: Error) => void) | undefined;

  constructor({ label, managerClass, handle, isolation, parent }: TransactionTerms) {
    this.label = label;
    this.managerClass = managerClass;
    this.handle = handle;
    this.isolation = parent?.isolation ?? isolation;
    this.parent = parent;
    this.decided = new Promise((resolve) => (this.#decide = resolve));
  }

  /** False from when its method has ended, or that of a transaction around it. */
  get isOpen(): boolean {
    return this.#isRunning && (this.parent?.isOpen ?? true);
  }

  /** Runs the method that began it. Resolves only if the manager may commit, and settles when no savepoint is left. */
  async run(method: () => unknown): Promise<unknown> {
    try {
      const result = await (this.parent === undefined ? method() : this.parent.#whileOpen(this.label, method));
      this.#checkWhole();
      this.#isRunning = false;
      return result;
    } catch (error) {
      this.decide('rolled back');
      // Left alone, a savepoint would send its last statements on a connection that has gone to another request.
      await this.#lastSavepoint;
      throw error;
    }
  }

  decide(outcome: TransactionOutcome): void {
    this.#isRunning = false;
    this.#decide(outcome);
    if (outcome === 'committed') return;
    this.#interruptSavepoint?.(new Error(`The transaction of ${this.label} was rolled back around a nested call.`));
  }

  /** From now on it can only be rolled back. */
  doom(reason: string, cause: unknown): void {
    this.#doom ??= { reason, cause };
  }

  enter(guest: Participant): void {
    this.#guests.add(guest);
  }

  leave(guest: Participant): void {
    this.#guests.delete(guest);
    this.#holders.delete(guest);
  }

  noteUse(user: Participant): void {
    this.#lastUse = { label: user.label };
    if (this.#guests.has(user)) this.#holders.add(user);
  }

  /**
   * Gives a savepoint its turn. All share one connection, where rolling one back also undoes whatever else was sent
   * meanwhile. So savepoints come one at a time, and one that fails dooms each transaction that was used beside it.
   */
  savepoint(asker: Participant, begin: () => Promise<unknown>): Promise<unknown> {
    const around = this.#withOuterOnes();
    const useBefore = this.#lastUse;
    const run = async (): Promise<unknown> => {
      this.#checkOpenFor(asker.label);
      this.#useBeforeSavepoint = useBefore;
      const holders = around.map((each) => each.#holderBeside(asker));
      try {
        return await begin();
      } catch (error) {
        around.forEach((each, level) => {
          const rival = each.#lastUse === each.#useBeforeSavepoint ? holders[level] : each.#lastUse;
          if (rival !== undefined) each.doom(overlap(asker, rival.label), error);
        });
        throw error;
      }
    };
    const ended = Promise.resolve(this.#lastSavepoint).then(run);
    this.#lastSavepoint = ended.catch(() => {});
    return ended;
  }

  #withOuterOnes(): Transaction[] {
    return this.parent === undefined ? [this] : [this, ...this.parent.#withOuterOnes()];
  }

  #holderBeside(asker: Participant): Participant | undefined {
    for (const holder of this.#holders) {
      if (!asker.isInside(holder)) return holder;
    }
    return undefined;
  }

  /** Runs a savepoint's method, but rejects at once if this transaction is rolled back meanwhile. */
  #whileOpen(label: string, method: () => unknown): Promise<unknown> {
    this.#checkOpenFor(label);
    return new Promise((resolve, reject) => {
      this.#interruptSavepoint = reject;
      Promise.resolve(method()).then(resolve, reject);
    });
  }

  #checkOpenFor(label: string): void {
    if (!this.isOpen) throw new Error(`The transaction of ${this.label} finished before ${label} could begin in it.`);
  }

  #checkWhole(): void {
    const rolledBack = `The transaction of ${this.label} was rolled back, because`;
    if (this.#doom !== undefined) throw new Error(`${rolledBack} ${this.#doom.reason}`, { cause: this.#doom.cause });
    if (!this.isOpen) throw new Error(`${rolledBack} it was ended before its method returned.`);
    const [guest] = this.#guests;
    if (guest !== undefined)
      throw new Error(`${rolledBack} ${guest.label} was still running inside it. Await that call.`);
  }
}

function overlap(nested: Participant, rival: string): string {
  return (
    `the nested call ${nested.label} failed while ${rival} used the transaction beside it, so its rollback may have ` +
    'undone that work too. Await one before the other begins, or make both nested.'
  );
}
