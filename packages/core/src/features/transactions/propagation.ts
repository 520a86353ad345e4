import { AsyncResource } from 'node:async_hooks';
import { transactionScope, type RunningTransaction } from '../running-transaction.js';
import { isOpen, transactionOf, type TransactionManager, type TransactionOptions } from './transaction-manager.js';

/** One call of a transactional method. */
export interface Demand extends Omit<TransactionOptions<unknown>, 'parent'> {
  readonly label: string;
  readonly propagation: 'required' | 'requiresNew' | 'nested';
  readonly manager: TransactionManager;
  readonly proceed: () => unknown;
  /** Told of an option that the manager did not read. */
  readonly onIgnored: (option: string) => void;
}

export async function runTransactional(demand: Demand): Promise<unknown> {
  const { label, propagation, isolation } = demand;
  const running = transactionOf(demand.manager);
  if (running === undefined || !isOpen(running) || propagation === 'requiresNew') return begin(demand, undefined);
  running.calls.push(label);
  try {
    if (isolation !== undefined && isolation !== running.isolation) {
      throw new Error(
        `${label} needs the isolation "${isolation}", which the running transaction of ${running.label} did not ask for.`,
      );
    }
    if (propagation === 'required') return await demand.proceed();
    // Savepoints share one connection, where rolling one back would undo the work of another beside it.
    const nested = running.turn.then(() => begin(demand, running));
    running.turn = nested.catch(() => {});
    return await nested;
  } catch (error) {
    if (propagation === 'required') running.doom ??= { label, error };
    throw error;
  } finally {
    running.calls.splice(running.calls.indexOf(label), 1);
  }
}

async function begin(demand: Demand, parent: RunningTransaction | undefined): Promise<unknown> {
  const { label, manager } = demand;
  if (parent !== undefined && !isOpen(parent))
    throw new Error(`The transaction of ${parent.label} finished before ${label} could begin in it.`);
  const unread = new Set((['isolation', 'readOnly'] as const).filter((name) => demand[name] && parent === undefined));
  const options: TransactionOptions<unknown> = {
    parent: parent?.handle,
    get isolation() {
      return (unread.delete('isolation'), demand.isolation);
    },
    get readOnly() {
      return (unread.delete('readOnly'), demand.readOnly);
    },
  };
  const outer = transactionScope.getStore();
  const { since = performance.now(), evicted = new Set<object>() } = parent ?? {};
  let transaction: RunningTransaction | undefined;
  let result: unknown;
  // Bound, since a pool of connections may call back in the context of whoever released one.
  const work = AsyncResource.bind(async (handle: unknown) => {
    unread.forEach(demand.onIgnored);
    const isolation = parent?.isolation ?? demand.isolation;
    const own: RunningTransaction = (transaction = {
      ...{ manager: manager.constructor, label, handle, isolation, outer, parent, since, evicted },
      ...{ state: 'running', calls: [], doom: undefined, turn: Promise.resolve(), onCommit: [] },
    });
    try {
      result = await transactionScope.run(own, demand.proceed);
    } finally {
      own.state = 'ending';
    }
    checkWhole(own);
    return result;
  });
  try {
    await manager['begin'](work, options);
    if (transaction?.state !== 'ending')
      throw new Error(`${manager.constructor.name}.begin must call its work and wait for it.`);
  } catch (error) {
    if (transaction !== undefined) transaction.state = 'rolled back';
    throw error;
  }
  transaction.state = 'committed';
  if (parent !== undefined) parent.onCommit.push(...transaction.onCommit.splice(0));
  for (const next of transaction.onCommit.splice(0)) transactionScope.run(undefined, next);
  return result;
}

function checkWhole({ label, doom, calls }: RunningTransaction): void {
  const rolledBack = `The transaction of ${label} was rolled back, because`;
  if (doom !== undefined) throw new Error(`${rolledBack} ${doom.label} threw inside it.`, { cause: doom.error });
  if (calls.length > 0) throw new Error(`${rolledBack} ${calls[0]} was still running inside it. Await that call.`);
}
