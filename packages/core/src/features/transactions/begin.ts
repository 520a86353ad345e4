import { AsyncResource } from 'node:async_hooks';
import type { TransactionOutcome } from '../../base/index.js';
import { TransactionalCall } from './call.js';
import { markedUnknown } from './commit-failure.js';
import type { Demand } from './demand.js';
import type { TransactionOptions } from './transaction-manager.js';
import { Transaction } from './transaction.js';

/** One call of `work` by a manager. One that retries conflicts by itself makes several. */
interface Attempt {
  readonly call: TransactionalCall;
  ending?: { readonly result: unknown } | { readonly error: unknown };
}

/** Options that note which of them a manager has read. */
class WatchedOptions {
  readonly given: TransactionOptions<unknown>;
  readonly unread = new Set<string>();

  constructor({ isolation, readOnly }: Demand, parent: Transaction | undefined) {
    const { unread } = this;
    if (parent === undefined && isolation) unread.add('isolation');
    if (parent === undefined && readOnly) unread.add('readOnly');
    if (unread.size === 0) {
      this.given = { parent: parent?.handle, isolation, readOnly };
      return;
    }
    this.given = {
      parent: parent?.handle,
      get isolation() {
        unread.delete('isolation');
        return isolation;
      },
      get readOnly() {
        unread.delete('readOnly');
        return readOnly;
      },
    };
  }
}

/** Runs a method in a new transaction, or in a savepoint of its caller's, and decides how that ended. */
export async function begin(demand: Demand, caller: TransactionalCall | undefined): Promise<unknown> {
  const { label, manager, isolation } = demand;
  const parent = caller?.transaction;
  const options = new WatchedOptions(demand, parent);
  const since = performance.now();
  let last: Attempt | undefined;

  const attemptWith = async (handle: unknown): Promise<unknown> => {
    if (last !== undefined) await end(last, 'rolled back', demand);
    for (const option of options.unread) demand.onIgnored(option);
    const transaction = new Transaction({ label, managerClass: manager.constructor, handle, isolation, parent });
    const attempt: Attempt = { call: new TransactionalCall(label, transaction, caller, since) };
    last = attempt;
    try {
      const result = await transaction.run(() => attempt.call.run(demand.proceed));
      attempt.ending = { result };
      return result;
    } catch (error) {
      attempt.ending = { error };
      throw error;
    }
  };
  // A pool of connections may call back in the context of whoever released one. `AsyncResource.bind` is far slower.
  const context = new AsyncResource('tymbal.transaction');
  const work = (handle: unknown): Promise<unknown> => context.runInAsyncScope(attemptWith, undefined, handle);

  try {
    await manager['begin'](work, options.given);
  } catch (error) {
    if (last === undefined) throw error;
    const wasCommitAsked = last.ending !== undefined && 'result' in last.ending;
    if (wasCommitAsked && !manager['provesRollback'](error)) throw await endUnknown(last, error, demand);
    await end(last, 'rolled back', demand);
    throw error;
  }
  if (last?.ending === undefined) {
    const misuse = new Error(`${manager.constructor.name}.begin must call its work and wait for it.`);
    throw last === undefined ? misuse : await endUnknown(last, misuse, demand);
  }
  // A manager that swallows the method's error must not turn it into a success.
  if ('error' in last.ending) throw await endUnknown(last, last.ending.error, demand);
  await end(last, 'committed', demand);
  return last.ending.result;
}

function end({ call }: Attempt, outcome: TransactionOutcome, { supervise }: Demand): Promise<void> {
  call.transaction.decide(outcome);
  return call.end(outcome, supervise);
}

/** Gives the error for the caller. A savepoint in doubt is made certain by rolling back what is around it. */
async function endUnknown(attempt: Attempt, error: unknown, demand: Demand): Promise<unknown> {
  const { parent } = attempt.call.transaction;
  if (parent !== undefined) {
    parent.doom(`the savepoint of ${demand.label} could not be ended.`, error);
    await end(attempt, 'rolled back', demand);
    return error;
  }
  demand.onUnknown(error);
  await end(attempt, 'unknown', demand);
  return markedUnknown(error, demand.label);
}
