import { UnitOfWork } from '../../base/index.js';
import type { Transaction } from './transaction.js';

/** One call of a transactional method, as the code inside it sees it. */
export class TransactionalCall extends UnitOfWork {
  /** What messages call it: `Orders.place`. */
  readonly label: string;
  readonly transaction: Transaction;
  /** The call that it was made in. The one that began the outermost transaction has none. */
  readonly caller: TransactionalCall | undefined;

  constructor(label: string, transaction: Transaction, caller: TransactionalCall | undefined, since?: number) {
    super(caller, since);
    this.label = label;
    this.transaction = transaction;
    this.caller = caller;
  }

  /** The innermost call of a manager that this code was started in. */
  static of(manager: object): TransactionalCall | undefined {
    return UnitOfWork.entered(manager.constructor) as TransactionalCall | undefined;
  }

  /** The manager's class, since a bean factory may make any number of instances. */
  protected override get resource(): object {
    return this.transaction.managerClass;
  }

  isInside(other: object): boolean {
    return this === other || (this.caller?.isInside(other) ?? false);
  }

  /** The manager's handle, for the method to query with. */
  takeHandle(): unknown {
    this.transaction.noteUse(this);
    return this.transaction.handle;
  }
}

/** The context of a manager's own statements for a savepoint, which are no work beside that savepoint. */
export class SavepointKeeper extends TransactionalCall {
  override takeHandle(): unknown {
    return this.transaction.handle;
  }
}
