import { TransactionalCall } from './call.js';
import { isRefusal } from './commit-failure.js';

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

  /**
   * Whether an error from a commit says that nothing was saved, so that it is safe to try again. By default, that is so for
   * the SQLSTATEs of a conflict or a broken constraint. After any other error the outcome is unknown.
   */
  protected provesRollback(error: unknown): boolean {
    return isRefusal(error);
  }

  /** The transaction that this code runs in, if any. It throws in work that has outlived its transaction. */
  get current(): Tx | undefined {
    const call = TransactionalCall.of(this);
    if (call === undefined || call.transaction.isOpen) return call?.takeHandle() as Tx | undefined;
    throw new Error(
      `The transaction of ${call.transaction.label} has finished. Await this work inside it, or give the work a @Transactional method of its own.`,
    );
  }
}
