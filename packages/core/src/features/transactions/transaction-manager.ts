import { transactionScope, type RunningTransaction } from '../running-transaction.js';

export const ISOLATIONS = ['read uncommitted', 'read committed', 'repeatable read', 'serializable'] as const;

/** What a manager is asked to begin. */
export interface TransactionOptions<Tx> {
  /** For a `nested` call, the transaction to make a savepoint in. */
  readonly parent?: Tx;
  readonly isolation?: (typeof ISOLATIONS)[number];
  readonly readOnly?: boolean;
}

/**
 * Joins `@Transactional` to a database library.
 *
 * @example
 * @Service()
 * class Transactions extends TransactionManager<Tx> {
 *   constructor(private readonly db: Db) { super(); }
 *   protected begin<R>(work: (tx: Tx) => Promise<R>, { parent }: TransactionOptions<Tx>) { return (parent ?? this.db).transaction(work); }
 * }
 */
export abstract class TransactionManager<Tx = unknown> {
  /** Runs `work` in a new transaction. Commits if it resolves, and rolls back if it rejects. */
  protected abstract begin<R>(work: (tx: Tx) => Promise<R>, options: TransactionOptions<Tx>): Promise<R>;

  /** The transaction that this code runs in, if any. It throws in work that has outlived its transaction. */
  get current(): Tx | undefined {
    const transaction = transactionOf(this);
    if (transaction === undefined || isOpen(transaction)) return transaction?.handle as Tx | undefined;
    throw new Error(
      `The transaction of ${transaction.label} has finished. Await this work inside it, or give the work a @Transactional method of its own.`,
    );
  }
}

export function transactionOf({ constructor }: TransactionManager): RunningTransaction | undefined {
  let transaction = transactionScope.getStore();
  while (transaction !== undefined && transaction.manager !== constructor) transaction = transaction.outer;
  return transaction;
}

export function isOpen({ state, parent }: RunningTransaction): boolean {
  return state === 'running' && (parent === undefined || isOpen(parent));
}
