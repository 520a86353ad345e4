import { AsyncLocalStorage } from 'node:async_hooks';

/** One transaction, or one nested in another. Events and caches wait on it too. */
export interface RunningTransaction {
  /** The class of its manager. A bean factory may make any number of instances. */
  readonly manager: object;
  /** The method that began it. */
  readonly label: string;
  readonly handle: unknown;
  /** When the outermost one was asked for, on the monotonic clock. What it reads may be that old. */
  readonly since: number;
  /** The caches that it has evicted from, shared with those that it is nested in. */
  readonly evicted: Set<object>;
  readonly isolation: string | undefined;
  /** The transaction that was running where it began, whoever manages that. */
  readonly outer: RunningTransaction | undefined;
  /** The one that it is nested in. */
  readonly parent: RunningTransaction | undefined;
  /** It is `ending` from when its method has returned until the database has answered. */
  state: 'running' | 'ending' | 'committed' | 'rolled back';
  /** The joined and nested calls that have not ended. */
  readonly calls: string[];
  /** The first joined call that threw. */
  doom: { readonly label: string; readonly error: unknown } | undefined;
  /** The end of the last nested transaction to be asked for. */
  turn: Promise<unknown>;
  readonly onCommit: (() => void)[];
}

/** It costs nothing until the first transaction. */
export const transactionScope = new AsyncLocalStorage<RunningTransaction | undefined>();

/** The transaction whose outcome decides whether what is done here lasts. */
export function undecided(): RunningTransaction | undefined {
  let transaction = transactionScope.getStore();
  while (transaction?.state === 'committed') transaction = transaction.parent;
  return transaction;
}

/** Runs work outside any transaction: now if none is open here, else once that has committed, and never after a rollback. */
export function afterCommit(work: () => void, place: 'push' | 'unshift' = 'push'): void {
  const transaction = undecided();
  if (transaction === undefined) transactionScope.run(undefined, work);
  else if (transaction.state !== 'rolled back') transaction.onCommit[place](work);
}
